"""How good the forecasts have been, and a station's gusts beside them."""

import math
from datetime import datetime, timedelta

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from opswind.pipeline.calibration.apply import correction_in_charge, is_fresh
from opswind.pipeline.stations.exposure import current_exposure
from opswind.pipeline.verification.scoring import Scoring
from opswind.pipeline.warnings.return_periods import current_levels
from opswind.products.extremes.return_periods import Rarity
from opswind.products.stations.metadata import StationList, load_stations
from opswind.products.verification.observed import valid_gusts
from opswind.readers.stations.records import station_id
from opswind.store import verification
from opswind.store.archive import Archive
from opswind.store.latest_observations import LATEST, OBSERVATION
from opswind.store.store import Store
from opswind.store.verification import CorrectionStatus
from opswind.web.dependencies import TheStore

router = APIRouter(prefix="/api/v1", tags=["skill"])
_SHOWN = timedelta(hours=24)


class LevelScore(BaseModel):
    hits: int
    misses: int
    false_alarms: int
    brier: float | None


class Score(BaseModel):
    source: str
    method: str
    lead: str
    n: int
    bias: float = Field(description="Forecast minus observed, m/s.")
    rmse: float = Field(description="m/s")
    levels: dict[str, LevelScore]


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
            levels={name: LevelScore(**dict(t), brier=t.brier) for name, t in sums.levels.items()},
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
    thresholds = Scoring(stations, store.settings.warnings).thresholds([id], now)
    levels = current_levels(store.settings)
    forecasts = (_series(store, s, id, stations, now) for s in verification.sources(store.read))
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


def _series(
    store: Store, source: str, id: str, stations: StationList, now: datetime
) -> SourceSeries:
    cycle, shown = verification.load_cycle(store.read, source), []
    correction = cycle.correction
    fresh = is_fresh(correction, now, store.settings.correction)
    in_charge, levels = _in_charge(store, source), current_levels(store.settings)
    for step in verification.newest_steps(store.read, source, now - _SHOWN, None):
        if id not in step.stations:
            continue
        corrected = None
        if correction and fresh and step.end > correction.time:
            corrected = cycle.corrected(step, stations)
        elif issued := cycle.issued.get(step.end):
            corrected = issued.step
        raw = _number(step.gust([id])[0])
        better = _number(corrected.gust([id], "corrected")[0]) if corrected else None
        shown.append(
            ForecastGust(
                start=step.start,
                time=step.end,
                reference_time=step.reference_time,
                raw=raw,
                corrected=better,
                rarity=levels.rarity(id, better if in_charge and better is not None else raw),
            )
        )
    return SourceSeries(source=source, correction_in_charge=in_charge, steps=shown)


def _in_charge(store: Store, source: str) -> bool:
    return correction_in_charge(store, store.read, source, store.now()) is not None


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value
