"""When a place's warnings are news to one recipient.

A storm brings a place dozens of events, from each source and from its sensor. People get the
story of the storm instead: that it comes, that it is worse, that it has begun, that it is over.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple, Self

from opswind.alerts.hysteresis import LULL
from opswind.alerts.periods import Spell, periods_of, spells_of
from opswind.alerts.thresholds import rank
from opswind.alerts.warning import Period, WindWarning

Stage = Literal["issued", "worse", "begun", "over"]
USUAL_MESSAGES = 5
"""A storm's reminders stop in time for its last message to be the fifth."""


class Episode(NamedTuple):
    """The warnings of one place that tell of the same storm, from the recipient's level up."""

    warnings: list[WindWarning]
    spells: list[Spell]
    """The forecast periods that are not over."""
    now: datetime

    @classmethod
    def of(cls, warnings: list[WindWarning], now: datetime, min_rank: int = 1) -> Self:
        return cls(warnings, [s for w in warnings for s in _ahead(w, now, min_rank)], now)

    @property
    def measured(self) -> WindWarning | None:
        found = (warning for warning in self.warnings if warning.basis == "observation")
        return max(found, key=lambda own: (rank(own.level), own.peak), default=None)

    @property
    def measured_rank(self) -> int:
        return rank(self.measured.level) if self.measured else 0

    @property
    def rank_now(self) -> int:
        return max(self.measured_rank, _rank_at(self.spells, self.now))

    @property
    def rank(self) -> int:
        return max([self.measured_rank, *(spell.rank for spell in self.spells)])

    @property
    def periods(self) -> list[Period]:
        """In order of time, without those that a higher level fills."""
        # The lowest level would bridge any lull, so one is put below them all.
        found = periods_of(self.spells, {0, *(spell.rank for spell in self.spells)})[1:]
        highest = {(own.onset, own.end): own for own in found}
        return sorted(highest.values(), key=lambda own: own.onset)

    @property
    def span(self) -> tuple[datetime, datetime]:
        times = [time for spell in self.spells for time in spell[:2]]
        times += [self.now] if self.measured else []
        return min(times), max(times)


class News(NamedTuple):
    stage: Stage
    episode: Episode
    """For one that is over: only the warning that ended it."""
    rank: int


@dataclass
class Story:
    """What has been told of one episode, and how it stood when it was last looked at."""

    ids: set[str]
    span: tuple[datetime, datetime]
    last: WindWarning
    """The newest message of any of its warnings."""
    patient: bool
    """Wind that has returned after a lull must stay away for a whole one to be over again."""
    spells: list[Spell] = field(default_factory=list)
    rank: int = 0
    begun: int = 0
    """The highest level that was said to hold."""
    measured: int = 0
    """The highest that was said to be measured."""
    holding: int = 0
    held_at: dict[int, datetime] = field(default_factory=dict)
    """When each level last held."""
    messages: int = 0
    over_at: datetime | None = None

    def is_of(self, episode: Episode) -> bool:
        span = (episode.now,) * 2 if self.over_at else self.span
        return any(own.id in self.ids for own in episode.warnings) or _near(span, episode.span)

    def hold(self, level: int, now: datetime) -> int:
        """Note the level that holds from now on. Gives the one before."""
        before, self.holding = self.holding, level
        self.held_at |= dict.fromkeys(range(before + 1), now)
        return before

    def advance(self, episode: Episode) -> Stage | None:
        now, level = episode.now, episode.rank_now
        if level > self.hold(level, now):  # A level that returns after a lull is news again.
            lately = max(own for own, time in self.held_at.items() if now - time < LULL)
            self.begun, self.measured = min(self.begun, lately), min(self.measured, lately)
        stage = self._stage(episode)
        self.ids, self.span = {own.id for own in episode.warnings}, episode.span
        self.over_at, self.last = None, episode.warnings[0]
        if stage:
            self.spells, self.rank = episode.spells, max(self.rank, episode.rank)
            self.begun = max(self.begun, level)
            self.measured = max(self.measured, episode.measured_rank)
            self.messages += 1
        return stage

    def _stage(self, episode: Episode) -> Stage | None:
        now, level, measured = episode.now, episode.rank_now, episode.measured_rank
        if not self.messages:
            return "issued"
        untold = [spell for spell in episode.spells if not self._foretold(spell, now)]
        if measured > self.rank or any(s.start > now or s.rank > self.begun for s in untold):
            return "worse"
        unforeseen = measured > _rank_at(self.spells, now)
        if (level and not self.begun) or (
            measured > self.begun and (unforeseen or measured == episode.rank)
        ):
            return "begun"
        # Reminders: a level begins as foretold, the sensor bears it out, or it lasts longer.
        borne_out = measured > self.measured and measured >= self.begun
        still_to_come = 1 + (level < episode.rank)
        if self.messages + still_to_come >= USUAL_MESSAGES:
            return None
        return "begun" if level > self.begun or borne_out else "worse" if untold else None

    def _foretold(self, spell: Spell, now: datetime) -> bool:
        start = max(spell.start, now)
        return any(
            own.rank >= spell.rank and own.start - LULL < start < own.end + LULL
            for own in self.spells
        )


@dataclass
class PlaceNews:
    """One place, as one recipient knows it."""

    warnings: dict[str, WindWarning] = field(default_factory=dict)
    stories: list[Story] = field(default_factory=list)
    over_at: datetime | None = None
    """When the last episode was said to be over."""

    def hear(self, warning: WindWarning) -> None:
        warning = warning.model_copy(update={"areas": ()})
        if warning.status == "ended":
            self.warnings.pop(warning.id, None)
        elif warning.revision >= self.warnings.get(warning.id, warning).revision:
            self.warnings[warning.id] = warning
        for story in (story for story in self.stories if warning.id in story.ids):
            story.last = warning

    def tell(self, now: datetime, min_rank: int) -> list[News]:
        """What is news at this time. It then counts as told."""
        news, left, self.stories = [], self.stories, []
        episodes = _episodes(self.warnings.values(), now, min_rank)
        for episode in episodes:
            own = [story for story in left if story.is_of(episode)]
            left = [story for story in left if story not in own]
            story = max(own, key=lambda own: (own.begun, own.rank), default=None)
            story = story or self._new_story(episode)
            story.spells = [spell for other in own for spell in other.spells]
            if stage := story.advance(episode):
                news.append(News(stage, episode, episode.rank))
            self.stories.append(story)
        for story in left:
            calmed = story.patient and story.last.reason == "subsided"
            story.over_at = story.over_at or now + calmed * LULL
            story.hold(0, now)
            if story.over_at > now:
                self.stories.append(story)
            else:
                news.insert(0, News("over", Episode([story.last], [], now), story.rank))
                self.over_at = now
        return news

    def due(self, now: datetime) -> datetime | None:
        """When time alone may next bring news. None if there is nothing left to remember."""
        times = [
            time for w in self.warnings.values() for p in w.periods for time in (p.onset, p.end)
        ]
        times += [story.over_at for story in self.stories if story.over_at]
        times += [self.over_at + LULL] if self.over_at else []
        times += [now + LULL] if self.warnings else []
        return min((time for time in times if time > now), default=None)

    def _new_story(self, episode: Episode) -> Story:
        patient = self.over_at is not None and episode.now - self.over_at < LULL
        return Story(set(), episode.span, episode.warnings[0], patient)


def _episodes(warnings: Iterable[WindWarning], now: datetime, min_rank: int) -> list[Episode]:
    alone = (Episode.of([own], now, min_rank) for own in warnings if rank(own.level) >= min_rank)
    joined: list[Episode] = []
    for episode in sorted((own for own in alone if own.rank), key=lambda own: own.span):
        if joined and _near(joined[-1].span, episode.span):
            episode = Episode.of(joined.pop().warnings + episode.warnings, now, min_rank)
        joined.append(episode)
    return joined


def _ahead(warning: WindWarning, now: datetime, min_rank: int) -> Iterator[Spell]:
    """The last period lasts until its warning has ended, as a new run may yet lengthen it."""
    for spell in spells_of(warning.periods):
        if spell.rank >= min_rank and (spell.end > now or spell.end == warning.end):
            yield spell


def _rank_at(spells: Iterable[Spell], time: datetime) -> int:
    return max((spell.rank for spell in spells if spell.start <= time < spell.end), default=0)


def _near(one: tuple[datetime, ...], other: tuple[datetime, ...]) -> bool:
    return one[0] - other[1] <= LULL and other[0] - one[1] <= LULL
