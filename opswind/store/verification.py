"""Runs at the stations, their scores, and each source's calibration."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from opswind.physics.correction import HORIZON_HOURS
from opswind.products.calibration.at_sites import SiteCalibration
from opswind.products.calibration.correction import Correction
from opswind.products.calibration.cycle import CorrectionCycle
from opswind.products.calibration.regression import Regression
from opswind.products.verification.forecast_at_stations import Packed, StationStep
from opswind.products.verification.scores import LEAD_BANDS, ScoreSums, lead_band
from opswind.store.keys import key
from opswind.store.transaction import Reader, Transaction

STEPS_KEPT = timedelta(hours=48)
"""How far a window may lie behind its source's newest run, and still be scored."""
DAYS_SCORED = 30
_NEWEST_RUN = key("skill", "newest-run")


class KeptStep(BaseModel):
    step: StationStep
    scored: Packed
    """1 for each station that has been counted."""


class RegressionStatus(BaseModel):
    """What has been learned from the source's past errors."""

    time: datetime = Field(description="Of the newest pair in it.")
    pairs: int
    trust: float = Field(description="The share of its bias that is used, from 0 to 1.")
    verified_on_land: float = Field(description="m/s. No stronger forecast gust is lowered.")
    verified_at_sea: float = Field(description="m/s")

    @classmethod
    def of(cls, regression: Regression) -> Self:
        return cls(**dict(regression) | {"trust": regression.trust.shared})


class CorrectionStatus(BaseModel):
    source: str
    in_charge: bool = Field(description="Whether the source's warnings use the correction.")
    reason: str = Field(description="`better`, `not_better`, `no_data` or `disabled`.")
    time: datetime | None = Field(description="Of the newest record in the correction.")
    stations: int = Field(description="How many it rests on.")
    pairs: float = Field(description="Behind the two scores; a pair's weight halves in 12 hours.")
    raw_rmse: float | None = Field(description="m/s")
    corrected_rmse: float | None = Field(description="m/s")
    regression: RegressionStatus | None = None


class CorrectionState(BaseModel):
    """A source's present calibration, and whether its warnings use the correction."""

    model_config = ConfigDict(populate_by_name=True)

    status: CorrectionStatus
    correction: Correction | None
    regression: Regression | None = None
    unevaluated: bool = Field(False, alias="unassessed")
    """The warnings have yet to be evaluated with it."""


_KEPT, _TIME = TypeAdapter(KeptStep), TypeAdapter(datetime)
_CORRECTION, _CYCLE = TypeAdapter(CorrectionState), TypeAdapter(CorrectionCycle)
_DAY, _AT_SITE = TypeAdapter(dict[str, ScoreSums]), TypeAdapter(SiteCalibration)


def sources(reader: Reader) -> list[str]:
    return list(reader.all(_NEWEST_RUN, _TIME))


def make_room(transaction: Transaction, source: str, reference_time: datetime) -> datetime:
    """Forget the windows that a run makes too old. Returns the time up to which they are gone."""
    newest = max(transaction.get(_NEWEST_RUN, source, _TIME) or reference_time, reference_time)
    transaction.put(_NEWEST_RUN, {source: newest}, _TIME)
    return forget_windows(transaction, source, newest)


def forget_windows(transaction: Transaction, source: str, newest_run: datetime) -> datetime:
    oldest = newest_run - STEPS_KEPT
    for end in window_ends(transaction, source, None, oldest):
        transaction.write("DEL", _window(source, end))
    transaction.write("ZREMRANGEBYSCORE", _ends(source), "-inf", oldest.timestamp())
    return oldest


def window_ends(
    reader: Reader, source: str, first: datetime | None, last: datetime | None
) -> list[datetime]:
    span = first.timestamp() if first else "-inf", last.timestamp() if last else "inf"
    found = reader.raw(_ends(source)).zrangebyscore(_ends(source), *span)
    return [datetime.fromtimestamp(int(end), UTC) for end in found]


def steps_ending(reader: Reader, source: str, end: datetime) -> list[KeptStep]:
    """One of each run."""
    return list(reader.all(_window(source, end), _KEPT).values())


def steps_before(reader: Reader, source: str, time: datetime) -> list[StationStep]:
    """Each run's step of the last window that ended by this time."""
    ends = window_ends(reader, source, time - timedelta(hours=HORIZON_HOURS), time)
    return [kept.step for kept in steps_ending(reader, source, ends[-1])] if ends else []


def kept_step(reader: Reader, source: str, like: StationStep) -> KeptStep | None:
    return reader.get(_window(source, like.end), _run(like), _KEPT)


def newest_steps(
    reader: Reader, source: str, first: datetime, last: datetime | None
) -> list[StationStep]:
    """For each window that ends in this span, the newest run's."""
    found = []
    for name in (_window(source, end) for end in window_ends(reader, source, first, last)):
        if kept := reader.get(name, max(reader.raw(name).hkeys(name), default=""), _KEPT):
            found.append(kept.step)
    return found


def keep_step(transaction: Transaction, source: str, kept: KeptStep) -> None:
    end = int(kept.step.end.timestamp())
    transaction.put(_window(source, kept.step.end), {_run(kept.step): kept}, _KEPT)
    transaction.write("ZADD", _ends(source), end, end)


class NewScores:
    """Sums on their way to a source's scores, which are kept by the day of the window."""

    def __init__(self) -> None:
        self._days: dict[str, dict[str, ScoreSums]] = defaultdict(lambda: defaultdict(ScoreSums))

    def add(self, step: StationStep, method: str, sums: ScoreSums) -> None:
        self._days[f"{step.start:%Y-%m-%d}"][f"{method}/{lead_band(step.lead)}"].add(sums)

    def save(self, transaction: Transaction, source: str) -> None:
        if not self._days:
            return
        name = key("skill", source, "scores")
        for day, totals in self._days.items():
            for row, sums in (transaction.get(name, day, _DAY) or {}).items():
                totals[row].add(sums)
        transaction.put(name, self._days, _DAY)
        days = sorted({*transaction.raw(name).hkeys(name), *self._days})
        transaction.remove(name, *days[:-DAYS_SCORED])


def scores(reader: Reader, source: str) -> dict[tuple[str, str], ScoreSums]:
    """By method and lead-time band, over all the days that are kept."""
    totals: dict[tuple[str, str], ScoreSums] = defaultdict(ScoreSums)
    for day in reader.all(key("skill", source, "scores"), _DAY).values():
        for row, sums in day.items():
            method, band = row.split("/")
            totals[method, band].add(sums)
    bands = list(LEAD_BANDS)
    return dict(sorted(totals.items(), key=lambda row: (row[0][0], bands.index(row[0][1]))))


def load_cycle(reader: Reader, source: str) -> CorrectionCycle:
    return reader.get(key("skill", source, "corrector"), "state", _CYCLE) or CorrectionCycle()


def save_cycle(transaction: Transaction, source: str, cycle: CorrectionCycle) -> None:
    transaction.put(key("skill", source, "corrector"), {"state": cycle}, _CYCLE)


def load_correction(reader: Reader, source: str) -> CorrectionState | None:
    return reader.get(key("skill", source, "standing"), "state", _CORRECTION)


def load_regression(reader: Reader, source: str) -> Regression | None:
    state = load_correction(reader, source)
    return state.regression if state else None


def save_correction(transaction: Transaction, state: CorrectionState) -> None:
    name = key("skill", state.status.source, "standing")
    transaction.put(name, {"state": state}, _CORRECTION)


def load_site_calibrations(reader: Reader, source: str) -> dict[str, SiteCalibration]:
    """By `SiteRow.pairs_key`."""
    return reader.all(key("skill", source, "sites"), _AT_SITE)


def save_site_calibrations(
    transaction: Transaction, source: str, learned: dict[str, SiteCalibration]
) -> None:
    transaction.put(key("skill", source, "sites"), learned, _AT_SITE)


def _ends(source: str) -> str:
    return key("skill", source, "windows")


def _window(source: str, end: datetime) -> str:
    return key("skill", source, "window", str(int(end.timestamp())))


def _run(step: StationStep) -> str:
    return f"{step.reference_time:%Y%m%dT%H%M}"
