"""KNMI's 10-minute text archive, `kis_tow_*`: fixed width, with a line for each sensor."""

import re
from typing import Any

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.size_limits import check_rows
from opswind.readers.stations.records import make_records, sensor_or_reduced, station_id
from opswind.readers.text import line_at

_COLUMN_LINE = re.compile(r"^#? *DTG +LOCATION +NAME .*", re.MULTILINE | re.IGNORECASE)
_ROW = re.compile(r"^ *\d.*", re.MULTILINE)
_SPEEDS = ("FF_SENSOR_10", "FX_SENSOR_10", "FF_10M_10", "FX_10M_10")


def is_sensor_archive(text: str) -> bool:
    return _COLUMN_LINE.search(text, 0, 100_000) is not None


def read(name: str, text: str, limits: Limits) -> pd.DataFrame:
    header = _COLUMN_LINE.search(text)
    assert header
    words = list(re.finditer(r"\w+", header[0].upper()))
    starts = [0, *(word.start() for word in words[1:])]
    spans = {w[0]: slice(a, b) for w, a, b in zip(words, starts, [*starts[1:], None], strict=True)}
    if not spans.keys() & _SPEEDS:
        raise InputError(name, f"holds no wind: none of {', '.join(_SPEEDS)}")
    # Where the rows lie, for a copy of them would double a month's 100 MB.
    rows = [row.span() for row in _ROW.finditer(text, header.end())]
    check_rows(name, len(rows), limits)
    if not rows:
        raise InputError(name, "holds no wind: the table has no rows")
    if rows[-1][1] == len(text) <= rows[-1][0] + starts[-1]:
        raise InputError(name, f"truncated: line {line_at(text, len(text))} ends too soon")

    def column(key: str, parse: Any = _number) -> Any:
        if key not in spans:
            return np.full(len(rows), np.nan)
        span = spans[key]
        codes, cells = pd.factorize(
            np.array([text[start:end][span] for start, end in rows], object)
        )
        values = []
        for code, cell in enumerate(cells):
            try:
                values.append(parse(cell))
            except ValueError:
                line = line_at(text, rows[np.argmax(codes == code)][0])
                cause = f"{key} is {cell.strip()!r}: damaged, or not under its column's name"
                raise InputError(name, f"line {line}: {cause}") from None
        return pd.Index(values).to_numpy()[codes]

    speeds = [column(key) for key in _SPEEDS]
    wind = sensor_or_reduced(speeds[:2], speeds[2:])
    # This σ was reduced to 10 m with the wind, and goes back to the sensor with it.
    as_measured = wind["reduced"] | np.isclose(speeds[0], speeds[2]) | np.isnan(speeds[2])
    with np.errstate(divide="ignore", invalid="ignore"):
        to_sensor = np.where(as_measured, 1, speeds[0] / speeds[2])
    sensors = column("LOCATION", str.strip)
    direction = column("DD_10")
    return make_records(
        station=pd.Series(sensors, dtype=object).map(_stations(set(sensors))).to_numpy(),
        time=column("DTG", _time),
        interval=600,
        wind_from_direction=np.where(np.isin(direction, (0, 990)), np.nan, direction),
        wind_speed_std=column("FF_10M_STD_10")
        * np.where(np.isfinite(to_sensor), to_sensor, np.nan),
        latitude=column("LATITUDE"),
        longitude=column("LONGITUDE"),
        **wind,
    )


def _number(cell: str) -> float:
    return float(cell.replace(",", ".")) if cell.strip() else np.nan


def _time(cell: str) -> np.datetime64:
    digits = re.sub(r"\D", "", cell)
    if len(digits) < 12 or (hours := int(digits[8:10])) > 24:
        raise ValueError
    day = np.datetime64(f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}", "s")
    return day + np.timedelta64(hours * 60 + int(digits[10:12]), "m")


def _stations(sensors: set[str]) -> dict[str, str]:
    """Each sensor is a series of its own, for each has its own surroundings.

    A station's only sensor takes the station's id. Of several, the one that KNMI calls `a` or
    `obs` does, and the others become for instance `06240-18Cm27`.
    """
    ids = {sensor: station_id(sensor) for sensor in sensors}
    by_station: dict[str, dict[str, str]] = {}
    for sensor in sorted(sensors):
        if part := re.fullmatch(r"(\d{3})_W_(.+)", sensor, re.IGNORECASE):
            by_station.setdefault(station_id(part[1]), {})[part[2]] = sensor
    for station, own in by_station.items():
        main = next((label for label in own if len(own) == 1 or label in ("a", "obs")), None)
        for label, sensor in own.items():
            ids[sensor] = station if label == main else f"{station}-{label}"
    return ids
