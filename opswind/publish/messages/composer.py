"""Turn one recipient's events into messages, in the outbox of each of its addresses.

One commit takes the events, notes what has been told, and fills the outboxes. So a kill loses no
message, and an address that fails makes no other get one twice.
"""

import json
import time
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from pydantic import TypeAdapter

from opswind.alerts.warning import WindWarning
from opswind.config.sinks import Alarms, NotifySettings
from opswind.publish.events.base import Event, EventData, WarningData
from opswind.publish.messages.faults import Trouble, active_troubles, trouble_of
from opswind.publish.messages.message import Message
from opswind.publish.messages.news import News, PlaceNews
from opswind.publish.messages.wording import Wording
from opswind.publish.sinks.retry import Worker
from opswind.publish.sinks.selection import Selection
from opswind.store.present import Outlooks
from opswind.store.sinks import Entry, Outbox, Subscription, sink_key
from opswind.store.store import Store
from opswind.store.transaction import Transaction
from opswind.store.warnings import active_warnings

_MOMENT_SECONDS = 1.0
_MOMENT_IN_A_REPLAY = timedelta(minutes=1)
_REVIEW_SECONDS = 600
_PLACE, _TROUBLE = TypeAdapter(PlaceNews), TypeAdapter(Trouble)


@dataclass
class _Moment:
    time: datetime
    entries: list[Entry] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)
    ids: set[str] = field(default_factory=set)


class Composer(Worker):
    _EVENT: type[Event[Any]] = Event[EventData]

    def __init__(self, store: Store, name: str, recipient: NotifySettings, stream: Alarms) -> None:
        super().__init__(f"{name} ({stream})")
        self._store, self._events = store, Subscription(store, name, stream)
        self._outboxes = [Outbox(store, name, address) for address in recipient.addresses]
        self._selection, self._wording = (
            Selection(store, name, recipient),
            Wording(store, recipient),
        )
        self._told, self._review_at = sink_key(name, "told", stream), 0.0

    def work(self, wait_seconds: float = 0) -> float:
        """For all events that wait, and then for the passing of time."""
        if wait_seconds and (waiting := self._events.unsettled(wait_seconds=wait_seconds)):
            self._stop.wait(max(_MOMENT_SECONDS - self._events.age(waiting[0]), 0))
        for moment in self._moments(self._events.all_unsettled()):
            if not self._store.clock.is_live:
                self._pass_time(moment.time - timedelta(seconds=1))
            self._commit(partial(self._of_events, moment.events, moment.time), moment.entries)
        now = self._store.now()
        if not self._events.oldest_waiting():
            self._pass_time(now)
        if time.monotonic() >= self._review_at:
            review = self._review()
            if not self._events.oldest_waiting():  # Else it may know more than the events so far.
                self._commit(review)
                self._review_at = time.monotonic() + _REVIEW_SECONDS
        self._trouble = None
        return 0.0

    @abstractmethod
    def _of_events(
        self, events: list[dict[str, Any]], now: datetime, transaction: Transaction
    ) -> Message | None: ...

    @abstractmethod
    def _review(self) -> Callable[[Transaction], Message | None]:
        """Read what is active now, and give the change that brings what was told in line with it.

        That serves a new recipient, other filters, and events that were lost.
        """

    def _pass_time(self, until: datetime) -> None:
        """Tell what time alone has brought. A replay takes it step by step, as it happened."""

    def _commit(
        self, compose: Callable[[Transaction], Message | None], entries: Iterable[Entry] = ()
    ) -> None:
        def change(transaction: Transaction) -> None:
            for entry in entries:
                transaction.write(*self._events.removal(entry))
            if message := compose(transaction):
                for outbox in self._outboxes:
                    outbox.add(transaction, message.model_dump_json())

        self._store.transact(change)

    def _moments(self, entries: list[Entry]) -> Iterator[_Moment]:
        """A warning's end starts a new one if need be, or a brief warning would go untold."""
        live, now, moment = self._store.clock.is_live, self._store.now(), None
        length = timedelta(seconds=2 * _MOMENT_SECONDS) if live else _MOMENT_IN_A_REPLAY
        for entry in entries:
            try:
                own, event = self._EVENT.model_validate_json(entry.event), json.loads(entry.event)
            except ValueError:  # Anyone with access to Redis can append to a stream.
                self._events.settle(entry, "dead", "not an event")
                continue
            data, when = event["data"], min(own.time, now) if live else own.data.data_time
            ends = data.get("status") == "ended"
            if moment and (abs(when - moment.time) > length or (ends and data["id"] in moment.ids)):
                yield moment
                moment = None
            moment = moment or _Moment(when)
            moment.entries.append(entry)
            moment.events.append(event)
            moment.ids.add(data.get("id"))
        if moment:
            yield moment


class _OfWarnings(Composer):
    _EVENT = Event[WarningData]

    def _of_events(
        self, events: list[dict[str, Any]], now: datetime, transaction: Transaction
    ) -> Message | None:
        heard = self._by_place(WindWarning.model_validate(event["data"]) for event in events)
        return self._tell(heard, now, transaction)

    def _pass_time(self, until: datetime) -> None:
        client, name = self._store.redis, f"{self._told}:due"
        while due := client.zrangebyscore(name, "-inf", until.timestamp(), withscores=True):
            now = until if self._store.clock.is_live else datetime.fromtimestamp(due[0][1], UTC)
            heard = {place: list[WindWarning]() for place, at in due if at <= now.timestamp()}
            self._commit(partial(self._tell, heard, now))

    def _review(self) -> Callable[[Transaction], Message | None]:
        heard = self._by_place(active_warnings(self._store.read))
        for place, known in self._store.read.all(self._told, _PLACE).items():
            active = {warning.id for warning in heard[place]}
            gone = (own for id, own in known.warnings.items() if id not in active)
            heard[place] += [own.ended("rule_removed") for own in gone]
        return partial(self._tell, heard, self._store.now())

    def _by_place(self, warnings: Iterable[WindWarning]) -> dict[str, list[WindWarning]]:
        found = defaultdict(list)
        for warning in (own for own in warnings if self._selection.has(own.kind, own.subject)):
            found[f"{warning.kind}/{warning.subject}"].append(warning)
        return found

    def _tell(
        self, heard: dict[str, list[WindWarning]], now: datetime, transaction: Transaction
    ) -> Message | None:
        news = list[News]()
        texts = self._store.redis.hmget(self._told, list(heard)) if heard else []
        for (place, warnings), text in zip(heard.items(), texts, strict=True):
            known = _PLACE.validate_json(text) if text else PlaceNews()
            for warning in warnings:
                known.hear(warning)
            news += known.tell(now, self._selection.min_rank)
            if due := known.due(now):
                transaction.put(self._told, {place: known}, _PLACE)
                transaction.write("ZADD", f"{self._told}:due", due.timestamp(), place)
            else:
                transaction.remove(self._told, place)
                transaction.write("ZREM", f"{self._told}:due", place)
        ended = [own.episode.warnings[0] for own in news if own.stage == "over"]
        return self._wording.of_news(news, set(self._unknown(ended))) if news else None

    def _unknown(self, ended: list[WindWarning]) -> Iterator[str]:
        """A warning also runs out when the forecasts do."""
        if not (expired := [own for own in ended if own.reason == "expired"]):
            return
        outlooks = Outlooks(self._store)
        for own in expired:
            if outlooks.rank_now(own.kind, own.subject) is None:
                yield f"{own.kind}/{own.subject}"


class _OfFaults(Composer):
    def _of_events(
        self, events: list[dict[str, Any]], now: datetime, transaction: Transaction
    ) -> Message | None:
        return self._tell(list(filter(None, map(trouble_of, events))), now, transaction)

    def _review(self) -> Callable[[Transaction], Message | None]:
        active = {own.key: own for own in active_troubles(self._store)}
        told = self._store.read.all(self._told, _TROUBLE)
        gone = [own._replace(recovered=False) for key, own in told.items() if key not in active]
        return partial(self._tell, [*active.values(), *gone], self._store.now())

    def _tell(
        self, troubles: list[Trouble], now: datetime, transaction: Transaction
    ) -> Message | None:
        told, news = set(self._store.redis.hkeys(self._told)), []
        for own in (own for own in troubles if self._selection.has_fault(own.part, own.subject)):
            if own.recovered is None and own.key not in told:
                transaction.put(self._told, {own.key: own}, _TROUBLE)
            elif own.recovered is not None and own.key in told:
                transaction.remove(self._told, own.key)
            else:
                continue
            told ^= {own.key}
            news.append(own)
        return self._wording.of_troubles(news, now) if news else None


def composer(store: Store, name: str, recipient: NotifySettings, stream: Alarms) -> Composer:
    return (_OfWarnings if stream == "warnings" else _OfFaults)(store, name, recipient, stream)
