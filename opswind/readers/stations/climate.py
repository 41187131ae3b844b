"""KNMI's hourly and daily text: `uurgeg_*`, `etmgeg_*` and the download script's output."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.stations.records import make_records, station_id

_COLUMN_LINE = re.compile(r"^[# ]*STN *, *YYYYMMDD.*$", re.MULTILINE | re.IGNORECASE)
_USED = {"STN", "YYYYMMDD", "HH", "DD", "FH", "FF", "FX", "DDVEC", "FG", "FHX", "FXX"}


def is_climate(text: str) -> bool:
    return _COLUMN_LINE.search(text) is not None


def read(name: str, text: str, limits: Limits) -> pd.DataFrame:
    header = _COLUMN_LINE.search(text)
    assert header
    if text.count("\n", header.end()) > limits.rows:
        raise InputError(name, f"more than limits.rows ({limits.rows:,}) records")
    names = [part.strip("# ").upper() for part in header[0].split(",")]
    names = ["HH" if part == "H" else part for part in names]
    try:
        table = pd.read_csv(
            io.BytesIO(text[header.end() :].encode()),
            names=names,
            usecols=[part for part in names if part in _USED],
            dtype=float,
            comment="#",
            skipinitialspace=True,
        )
        days, dates = pd.factorize(table["YYYYMMDD"].astype(int))
        midnight = pd.to_datetime(dates.astype(str), format="%Y%m%d").as_unit("s").to_numpy()[days]
        codes, numbers = pd.factorize(table["STN"].astype(int))
    except ValueError as error:
        raise InputError(name, f"damaged KNMI text ({error})") from None
    station = pd.Categorical.from_codes(codes, pd.Index([station_id(n) for n in numbers]))

    def column(key: str) -> Any:
        return table[key].to_numpy() if key in table else np.full(len(table), np.nan)

    def direction(key: str) -> Any:
        return np.where(np.isin(column(key), (0, 990)), np.nan, column(key))

    if "HH" in table:
        return make_records(
            station=station,
            time=midnight + column("HH").astype("timedelta64[h]"),
            interval=3600,
            reduced=True,
            wind_speed=column("FH") / 10,
            gust=column("FX") / 10,
            wind_from_direction=direction("DD"),
        )
    return make_records(
        station=station,
        time=midnight + np.timedelta64(1, "D"),
        interval=86400,
        reduced=True,
        wind_speed=column("FG") / 10,
        gust=column("FXX") / 10,
        wind_from_direction=direction("DDVEC"),
        wind_speed_max=column("FHX") / 10,
    )
