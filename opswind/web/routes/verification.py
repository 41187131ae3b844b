"""How good the forecasts have been, and a station's gusts beside them."""

import math
from datetime import datetime, timedelta
from typing import Any, Self

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from opswind.pipeline.calibration.apply import calibration_for_warnings, is_fresh
from opswind.pipeline.stations.exposure import current_exposure
from opswind.pipeline.verification.scoring import Scoring
from opswind.pipeline.warnings.return_periods import current_levels
from opswind.products.calibration.at_stations import AtStations
from opswind.products.calibration.calibration import Calibration
from opswind.products.extremes.return_periods import Rarity
from opswind.products.stations.metadata import load_stations
from opswind.products.verification.observed import valid_gusts
from opswind.products.verification.scores import Contingency
from opswind.readers.stations.records import station_id
from opswind.store import verification
from opswind.store.archive import Archive
from opswind.store.latest_observations import LATEST, OBSERVATION
from opswind.store.store import Store
from opswind.store.verification import CorrectionStatus
from opswind.web.dependencies import TheStore

router = APIRouter(prefix="/api/v1", tags=["skill"])
_SHOWN = timedelta(hours=24)


class Reliability(BaseModel):
    probability: float = Field(description="The mean of those given within one tenth.")
    n: int
    frequency: float = Field(description="The share of these in which the level was reached.")


class LevelScore(BaseModel):
    hits: int
    misses: int
    false_alarms: int
    brier: float | None
    reliability: list[Reliability]

    @classmethod
    def of(cls, sums: Contingency) -> Self:
        bins = [
            Reliability(
                probability=round(own.probability_sum / own.n, 4),
                n=own.n,
                frequency=round(own.reached / own.n, 4),
            )
            for _, own in sorted(sums.bins.items())
        ]
        return cls(**dict(sums), brier=sums.brier, reliability=bins)


class Score(BaseModel):
    source: str
    method: str
    lead: str
    n: int
    bias: float = Field(description="Forecast minus observed, m/s.")
    rmse: float = Field(description="m/s")
    levels: dict[str, LevelScore]
    crps: float | None = Field(description="m/s")
    coverage: float | None = Field(description="The share of observations in the central 80%.")


class ObservedGust(BaseModel):
    time: datetime = Field(description="The end of the interval.")
    interval: int = Field(description="s")
    gust: float
    rarity: Rarity | None


class ForecastGust(BaseModel):
    start: datetime
    time: datetime = Field(description="The gust is the highest from `start` to this.")
    reference_time: datetime
    raw: float | None
    corrected: float | None = Field(description="For a past window, as issued before it began.")
    calibrated: float | None = Field(None, description="The median, for a window still to come.")
    lower: float | None = Field(None, description="With `upper`, the central 80% around that.")
    upper: float | None = None
    probability: dict[str, float] = Field({}, description="That each level is reached.")
    rarity: Rarity | None = Field(description="Of `corrected` if that is in charge, else of `raw`.")


class SourceSeries(BaseModel):
    source: str
    correction_in_charge: bool
    steps: list[ForecastGust]


class StationSeries(BaseModel):
    """Gusts at 10 m, in m/s."""

    station: str
    name: str
    limits: dict[str, float] = Field(description="By level, as they are now.")
    observed: list[ObservedGust]
    forecasts: list[SourceSeries]


@router.get("/scores")
def scores(store: TheStore) -> list[Score]:
    """Of the gust at 10 m, over each source's last 30 days with observations."""
    return [
        Score(
            source=source,
            method=method,
            lead=lead,
            n=sums.n,
            bias=round(sums.bias, 3),
            rmse=round(sums.rmse, 3),
            levels={name: LevelScore.of(own) for name, own in sums.levels.items()},
            crps=sums.crps and round(sums.crps, 3),
            coverage=sums.coverage and round(sums.coverage, 3),
        )
        for source in verification.sources(store.read)
        for (method, lead), sums in verification.scores(store.read, source).items()
    ]


@router.get("/corrections")
def corrections(store: TheStore) -> list[CorrectionStatus]:
    """For each source, whether the correction by observations drives its warnings."""
    states = (
        verification.load_correction(store.read, source)
        for source in verification.sources(store.read)
    )
    statuses = [state.status for state in states if state]
    for status in statuses:
        if status.in_charge and not _in_charge(store, status.source):
            status.in_charge = False
            status.reason = "no_data" if store.settings.correction.drive_warnings else "disabled"
    return statuses


@router.get("/stations/{station:path}/series")
def station_series(store: TheStore, station: str) -> StationSeries:
    """The last 24 hours of valid records, and each source's newest forecast from then on."""
    id, stations, now = station_id(station), load_stations(store.settings.stations), store.now()
    if id not in stations and store.read.get(LATEST, id, OBSERVATION) is None:
        raise HTTPException(404, "no such station")
    records = Archive(store.folders.archive).records(id, now - _SHOWN)
    gusts = valid_gusts(records, stations, current_exposure(store))
    scoring, levels = Scoring(stations, store.settings.warnings), current_levels(store.settings)
    thresholds = scoring.thresholds([id], now)
    forecasts = (_series(store, s, id, scoring, now) for s in verification.sources(store.read))
    return StationSeries(
        station=id,
        name=stations[id].name,
        limits={level: round(own, 2) for level, (own,) in thresholds.items() if own < math.inf},
        observed=[
            ObservedGust(
                time=row.time.to_pydatetime(),
                interval=row.interval,
                gust=row.gust_10m,
                rarity=levels.rarity(id, round(row.gust_10m, 2)),
            )
            for row in gusts.itertuples()
        ],
        forecasts=[series for series in forecasts if series.steps],
    )


def _series(store: Store, source: str, id: str, scoring: Scoring, now: datetime) -> SourceSeries:
    cycle, shown = verification.load_cycle(store.read, source), []
    fresh = cycle.correction if is_fresh(cycle.correction, now, store.settings.correction) else None
    calibration = Calibration(verification.load_regression(store.read, source), fresh)
    in_charge, levels = _in_charge(store, source), current_levels(store.settings)
    for step in verification.newest_steps(store.read, source, now - _SHOWN, None):
        if id not in step.stations:
            continue
        raw, issued = _number(step.gust([id])[0]), cycle.issued.get(step.end)
        corrected = _number(issued.step.gust([id], "corrected")[0]) if issued else None
        ahead: dict[str, Any] = {}
        if step.end > (fresh.time if fresh else now) and raw is not None:
            found = cycle.at_mast(AtStations(step.only(id), scoring.stations), calibration)
            speeds = (_number(own[0]) for own in (found.median, *found.interval))
            ahead = dict(zip(("calibrated", "lower", "upper"), speeds, strict=True))
            ahead["probability"] = {
                level: _number(found.probability(own)[0])
                for level, own in scoring.thresholds([id], step.start).items()
            }
            corrected = ahead["calibrated"] if fresh else corrected
        shown.append(
            ForecastGust(
                start=step.start,
                time=step.end,
                reference_time=step.reference_time,
                raw=raw,
                corrected=corrected,
                rarity=levels.rarity(id, corrected if in_charge and corrected is not None else raw),
                **ahead,
            )
        )
    return SourceSeries(source=source, correction_in_charge=in_charge, steps=shown)


def _in_charge(store: Store, source: str) -> bool:
    return calibration_for_warnings(store, store.read, source, store.now()).correction is not None


def _number(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), 2)
