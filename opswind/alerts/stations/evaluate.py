"""Applying the rules to station records."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from opswind.alerts.outlook import Interval, Outlook
from opswind.alerts.stations.lifecycle import (
    LONGEST_SILENCE,
    Reading,
    Track,
    notice_silence,
    observe,
    under_thresholds,
)
from opswind.alerts.thresholds import (
    LEVELS,
    Level,
    Thresholds,
    ranks,
    station_thresholds,
    used_ranks,
)
from opswind.alerts.warning import WindWarning
from opswind.config.stations import Surface
from opswind.config.warnings import Rule, WarningSettings
from opswind.products.extremes.return_periods import ReturnLevels
from opswind.products.gusts.evidence import Grade
from opswind.products.quality_control.flags import Flag, has_flag
from opswind.products.stations.metadata import Station, StationList

Tracks = dict[tuple[str, str], Track]
"""By station and rule."""
_COLUMN = {"gust": "gust_10m", "wind_speed": "wind_speed_10m"}
_IMPOSSIBLE = {"gust_10m": Flag.gust_range, "wind_speed_10m": Flag.speed_range}
_OF_THE_SPEEDS = ~(Flag.direction_range | Flag.sigma_range)
_LONGEST_INTERVAL = 3600
_SURFACES = get_args(Surface)


def station_rules(settings: WarningSettings) -> list[Rule]:
    return [rule for rule in settings.rules if rule.height == 10]


def record_levels(wind: pd.DataFrame, stations: StationList, settings: WarningSettings) -> Any:
    """The level that each record reaches by itself; missing where it is no all-clear."""
    wind = _screened(wind)
    codes, unknown = np.zeros(len(wind), np.int8), ~wind["valid"].to_numpy()
    winter = wind["time"].dt.month.isin(settings.winter_months).to_numpy()
    names = wind["station"].astype("category").cat
    surfaces = np.array([_SURFACES.index(stations[name].surface) for name in names.categories])
    surface = surfaces[names.codes.to_numpy()]
    for rule in station_rules(settings):
        speed = wind[_COLUMN[rule.variable]].to_numpy()
        reached = np.zeros(len(wind), np.int8)
        for (kind, in_winter), thresholds in _thresholds_by_surface(rule).items():
            rows = (surface == _SURFACES.index(kind)) & (winter == in_winter)
            reached[rows] = ranks(speed[rows], thresholds)
            lowest = min(used_ranks(thresholds), default=0)
            reached[rows & ~wind["valid"].to_numpy() & (reached > lowest)] = lowest
            unknown |= rows & np.isnan(speed) & (min(thresholds) < np.inf)
        codes = np.maximum(codes, reached)
    return pd.Categorical.from_codes(np.where(unknown & (codes == 0), -1, codes), LEVELS)


def evaluate_records(
    tracks: Tracks,
    wind: pd.DataFrame,
    stations: StationList,
    settings: WarningSettings,
    levels: ReturnLevels | None = None,
) -> Iterator[tuple[WindWarning, datetime]]:
    """Move `tracks` through the records in time order. Yields each message with its data time."""
    rules = [(rule, _thresholds_by_surface(rule)) for rule in station_rules(settings)]
    previous = None
    ordered = _screened(wind[wind["interval"] <= _LONGEST_INTERVAL]).sort_values(
        ["time", "station"]
    )
    for record in ordered.itertuples():
        time, station = record.time.to_pydatetime(), stations[record.station]
        if previous and time > previous:
            yield from find_silent(tracks, previous, settings)
        previous = time
        for rule, by_place in rules:
            speed = round(getattr(record, _COLUMN[rule.variable]), 2)
            thresholds = by_place[station.surface, time.month in settings.winter_months]
            rated = record.valid and rule.variable == "gust"
            rarity = levels.rarity(station.id, speed) if levels and rated else None
            reading = Reading(time, record.interval, speed, thresholds, record.valid, rarity)
            key = station.id, rule.name
            if (track := tracks.get(key)) and track.warning and track.latest:
                tracks[key], message = under_thresholds(track, thresholds, time)
                if not message and time - track.latest > LONGEST_SILENCE:
                    tracks[key], message = notice_silence(track, time, settings)
                if message:
                    yield message, time
            draft = partial(_draft, station, rule, record)
            tracks[key], message = observe(tracks.get(key, Track()), reading, draft, settings)
            if message:
                yield message, time
    if previous:
        yield from find_silent(tracks, previous, settings)


def find_silent(
    tracks: Tracks, now: datetime, settings: WarningSettings
) -> Iterator[tuple[WindWarning, datetime]]:
    for key in sorted(key for key, track in tracks.items() if track.warning):
        tracks[key], message = notice_silence(tracks[key], now, settings)
        if message:
            yield message, now


def follow_rules(
    tracks: Tracks, now: datetime, stations: StationList, settings: WarningSettings
) -> Iterator[WindWarning]:
    """End or lower the warnings whose rule or level is no longer configured."""
    rules = {rule.name: _thresholds_by_surface(rule) for rule in station_rules(settings)}
    for (station, rule), track in list(tracks.items()):
        place = stations[station].surface, (track.latest or now).month in settings.winter_months
        thresholds = rules[rule][place] if rule in rules else (np.inf,) * 3
        tracks[station, rule], message = under_thresholds(track, thresholds, now)
        if rule not in rules:
            del tracks[station, rule]
        if message:
            yield message


def station_outlook(
    time: datetime, level: Level | None, quality: str, now: datetime, settings: WarningSettings
) -> Outlook:
    """From its newest record. A frozen anemometer reports a calm, so a suspect one shows none."""
    valid = not {flag.name for flag in _OF_THE_SPEEDS} & set(quality.split("+"))
    until = time + timedelta(minutes=settings.max_age_minutes, microseconds=1)
    known = Interval(min(time, now), until, 0, valid and level is not None, grade=Grade.measured)
    return Outlook.of(now, [known])


def is_valid(quality: pd.Series) -> Any:
    """A broken vane is no reason to suspect a gust."""
    return ~has_flag(quality, _OF_THE_SPEEDS)


def _screened(wind: pd.DataFrame) -> pd.DataFrame:
    """An impossible speed counts as missing."""
    quality = wind["quality"]
    speeds = {name: wind[name].mask(has_flag(quality, bad)) for name, bad in _IMPOSSIBLE.items()}
    return wind.assign(**speeds, valid=is_valid(quality))


def _thresholds_by_surface(rule: Rule) -> dict[tuple[Surface, bool], Thresholds]:
    """By a station's surface, and whether it is winter."""
    return {
        (surface, winter): station_thresholds(
            rule, winter_coast=winter and surface != "land", surface=surface
        )
        for surface in _SURFACES
        for winter in (False, True)
    }


def _draft(station: Station, rule: Rule, record: Any, reading: Reading) -> WindWarning:
    latitude, longitude = position(station, record)
    return WindWarning(
        kind="station",
        basis="observation",
        subject=station.id,
        name=station.name,
        rule=rule.name,
        variable=rule.variable,
        height=rule.height,
        level=LEVELS[reading.rank],
        threshold=reading.thresholds[reading.rank - 1],
        onset=reading.time - timedelta(seconds=reading.interval),
        peak=reading.speed,
        peak_time=reading.time,
        rarity=reading.rarity,
        method=reading.method,
        latitude=latitude,
        longitude=longitude,
    )


def position(station: Station, record: Any) -> tuple[float | None, float | None]:
    """From the station list, or else from the record's own file."""
    if station.latitude is None and np.isfinite([record.latitude, record.longitude]).all():
        return round(record.latitude, 4), round(record.longitude, 4)
    return station.latitude, station.longitude
