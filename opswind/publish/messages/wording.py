"""News and faults as sentences, in one recipient's language, zone and unit."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, get_args
from urllib.parse import quote

from opswind.alerts.places import SiteRow, places_of
from opswind.alerts.thresholds import LEVELS, rank
from opswind.alerts.warning import Period, WindWarning
from opswind.config.loggers import parse_zone
from opswind.config.sinks import Language, NotifySettings
from opswind.publish.messages.faults import Trouble
from opswind.publish.messages.message import Message, Tone
from opswind.publish.messages.news import Episode, News, Stage
from opswind.publish.messages.phrases import PHRASES
from opswind.store.faults import PARTS
from opswind.store.store import Store
from opswind.units import SpeedUnit, from_metres_per_second

_LONGEST_BODY = 1800  # Discord takes 2,000 characters, and Telegram 4,096.
_ROOM_FOR_NAMES = 300
_KINDS = "site", "region", "station", "area"


class _Item(NamedTuple):
    place: str
    """For the history."""
    name: str
    text: str
    link: str


class Wording:
    """With no recipient: in English and UTC."""

    def __init__(self, store: Store, recipient: NotifySettings | None = None) -> None:
        self._store, self._recipient = store, recipient
        self._language: Language = recipient.language if recipient else "en"
        self._zone = parse_zone(recipient.time_zone) if recipient else UTC

    def of_news(self, news: Sequence[News], unknown: Collection[str]) -> Message:
        """One message for all. `unknown` are the places, as `site/crane`, with no level now."""
        news = sorted(news, key=_urgency)
        items, titles = [], []
        for stage, episode, level in news:
            warning = episode.warnings[0]
            place, name = f"{warning.kind}/{warning.subject}", self._place(warning)
            if stage == "over":
                why = _ending(warning, place in unknown)
                when = self._time(min(warning.end or episode.now, episode.now))
                text = f"{name}: {self._say(why, level=self._level(level, warning), time=when)}"
                heading = self._say("unknown" if why in ("blind", "dropped") else "over")
                titles.append(f"{_sentence(heading)}: {name}")
            else:
                text = self.expectation(episode)
                titles.append(self.title(stage, episode))
            items.append(_Item(place, name, text, self.link(warning.kind, warning.subject)))
        top = max((own.rank for own in news if own.stage != "over"), default=0)
        count, title = len({item.place for item in items}), titles[0]
        if count > 1:
            highest = self._say(LEVELS[top or 1])
            title = self._say("places" if top else "all_over", count=count, level=highest)
        tone: Tone = "info" if not top else "warning" if top == 1 else "failure"
        return self._message(news[0].episode.now, tone, title, items)

    def of_troubles(self, troubles: Sequence[Trouble], now: datetime) -> Message:
        items = [
            _Item(
                f"site/{own.subject}" if own.part == "sensor" else "",
                _plain(own.name or own.subject),
                self.trouble(own),
                self.link(own.part, own.subject),
            )
            for own in troubles
        ]
        over = all(own.recovered for own in {own.key: own for own in troubles}.values())
        title = self._say("fault_over" if over else "fault")
        return self._message(now, "success" if over else "warning", title, items)

    def test(self, now: datetime) -> Message:
        assert self._recipient
        subjects, level = self._recipient.subjects, self._say(self._recipient.min_level)
        names = _plain(", ".join(subjects))[:_ROOM_FOR_NAMES] if subjects else None
        text = self._say(
            "test_body", level=level, names=names or self._say("everywhere"), time=self._time(now)
        )
        return self._message(now, "info", self._say("test"), [_Item("", "", text, self.link())])

    def title(self, stage: Stage, episode: Episode) -> str:
        warning, now, top = episode.warnings[0], episode.rank_now, episode.rank
        parts = [self._say("now", level=self._level(now, warning))] if now else []
        parts += [self._say("expected", level=self._level(top, warning))] if top > now else []
        what = ", ".join(parts)
        what = self._say("worse", what=what) if stage == "worse" else what
        return f"{_sentence(what)}: {self._place(warning)}"

    def expectation(self, episode: Episode) -> str:
        """What was measured, or else the highest level that is forecast; then the other periods."""
        periods = episode.periods
        if lead := episode.measured:
            odds = [self._say("limit", limit=self._speed(lead.threshold, lead))]
            odds += [self._say("doubted")] if lead.method == "doubted" else []
            key, words = "measured", {"time": self._time(lead.peak_time), "odds": ", ".join(odds)}
        else:
            lead = max(episode.warnings, key=lambda w: (rank(w.level), w.probability or 0, w.peak))
            periods.remove(first := max(periods, key=lambda own: rank(own.level)))
            if first.level != lead.level:  # Its peak and its chance are of a period that is past.
                rest = "; ".join(self._period(own, lead) for own in episode.periods[:4])
                return f"{self._place(lead)}: {rest}."
            limit, chance = self._speed(lead.threshold, lead), lead.probability
            likely = self._say("limit" if chance is None else "chance", limit=limit, chance=chance)
            key, words = "forecast", {"period": self._period(first, lead), "odds": likely}
        what = self._say(lead.variable)
        text = self._say(
            key,
            level=self._level(rank(lead.level), lead),
            what=self._say("across", what=what) if lead.rule == "crosswind" else what,
            peak=self._speed(lead.peak, lead),
            height=lead.height,
            **words,
        )
        if others := "; ".join(self._period(own, lead) for own in periods[:4]):
            text += " " + self._say("also", periods=others)
        return f"{self._place(lead)}: {text}"

    def trouble(self, trouble: Trouble) -> str:
        part = "part" if trouble.part in PARTS else trouble.part
        text = self._say(
            f"{'well' if trouble.recovered else 'fault'}.{part}",
            name=_plain(trouble.name or trouble.subject),
            time=self._time(trouble.since),
            cause=_plain(trouble.cause)[:_ROOM_FOR_NAMES],
        )
        return self._say("unwatched", fault=text) if trouble.recovered is False else text

    def link(self, kind: str = "", subject: str = "") -> str:
        # Chats would take these signs for emphasis.
        id = quote(subject, safe="").replace("_", "%5F").replace("~", "%7E")
        return f"{self._store.settings.http.url}/" + (f"#site/{id}" * (kind in ("site", "sensor")))

    def _message(self, now: datetime, tone: Tone, title: str, items: list[_Item]) -> Message:
        """What does not fit is named, or at least counted. The page has it all."""
        mode, lines, told = self._store.settings.mode, list[str](), dict[str, str]()
        room, page = _LONGEST_BODY - _ROOM_FOR_NAMES, self.link()
        for number, item in enumerate(items):
            room -= len(item.text) + len(item.link) * (item.link != page) + 2
            if room < 0 and number:
                names = ", ".join(own.name for own in items[number:])
                names = names if len(names) < _ROOM_FOR_NAMES else names[:_ROOM_FOR_NAMES] + "…"
                lines.append(self._say("more", count=len(items) - number, names=names))
                counted = lines[-1].partition(":")[0]
                told = {own.place: counted for own in items[number:]} | told
                break
            lines += [item.text] if item.link == page else [item.text, item.link]
            told[item.place] = f"{told.get(item.place, '')} {item.text}".strip()
        if not lines[-1].startswith(page):
            lines.append(page)
        exercise = self._say("exercise") if mode != "live" else ""
        return Message(
            time=now,
            mode=mode,
            tone=tone,
            title=exercise + title,
            body=exercise + "\n".join(lines),
            late=self._say("late", time=self._time(now)),
            told=told,
        )

    def _say(self, key: str, **words: Any) -> str:
        return PHRASES[key][get_args(Language).index(self._language)].format(**words)

    def _site(self, warning: WindWarning) -> SiteRow | None:
        places = places_of(self._store.settings)
        number = places.site_numbers.get(warning.subject) if warning.kind == "site" else None
        return None if number is None else places.sites[number]

    def _place(self, warning: WindWarning) -> str:
        name = _plain(warning.name) or _plain(warning.subject)
        return self._say("area", name=name) if warning.kind == "area" else name

    def _level(self, level: int, warning: WindWarning) -> str:
        site, colour = self._site(warning), self._say(LEVELS[level])
        label = site.labels[level - 1] if site and site.labels else None
        return f"{colour} ({_plain(label)})" if label else colour

    def _speed(self, speed: float, warning: WindWarning) -> str:
        site, rules = self._site(warning), self._store.settings.warnings.rules
        of_rule: SpeedUnit = {rule.name: rule.unit for rule in rules}.get(warning.rule, "m/s")
        unit = (self._recipient and self._recipient.unit) or (site.unit if site else of_rule)
        number = f"{round(from_metres_per_second(speed, unit), 1 if unit == 'm/s' else None):g}"
        return f"{number.replace('.', ',') if self._language == 'nl' else number} {unit}"

    def _period(self, period: Period, warning: WindWarning) -> str:
        start, end = (own.astimezone(self._zone) for own in (period.onset, period.end))
        zoned = start.tzname() != end.tzname()
        return self._say(
            "period",
            level=self._level(rank(period.level), warning),
            start=self._time(start, zone=zoned),
            end=self._time(end, day=start.date() != end.date()),
        )

    def _time(self, time: datetime, *, day: bool = True, zone: bool = True) -> str:
        own = time.astimezone(self._zone)
        days, months = self._say("days").split(), self._say("months").split()
        date = f"{days[own.weekday()]} {own.day} {months[own.month - 1]} " if day else ""
        return f"{date}{own:%H:%M}" + (f" {own.tzname()}" if zone else "")


def _urgency(news: News) -> tuple[int, bool, int]:
    return _KINDS.index(news.episode.warnings[0].kind), news.stage == "over", -news.rank


def _ending(warning: WindWarning, unknown: bool) -> str:
    if warning.status != "ended":
        return "lowered"
    if warning.reason == "expired" and unknown:
        return "blind"
    return warning.reason if warning.reason in ("subsided", "withdrawn", "expired") else "dropped"


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _plain(text: str) -> str:
    """On one line, so that a name can forge neither a header nor another line."""
    return " ".join("".join(own if own.isprintable() else " " for own in text).split())
