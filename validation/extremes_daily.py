"""Return levels on KNMI's long daily records: against pyextremes, and against unseen years."""

import argparse
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pyextremes import EVA

from opswind.config.climate import ClimateSettings
from opswind.config.settings import load_settings
from opswind.physics.tails import level_of
from opswind.products.extremes.loading import load_records
from opswind.products.extremes.methods import fit_record
from opswind.products.extremes.record import Record
from opswind.products.extremes.return_periods import return_levels
from opswind.products.extremes.table import storm_level

PERIODS = (10, 50, 100)
COLUMNS = {"gust": "FXX", "wind": "FHX"}
MODELS = {"gumbel": "gumbel_r", "squared": "gumbel_r", "gev": "genextreme", "pot": "genpareto"}
TRAINING_YEARS = 12


def complete_years(path: Path, column: str) -> pd.Series:
    """Read with pandas alone, so that opswind's reader, flags and blocks are checked too."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            raw = archive.read(archive.namelist()[0])
    else:
        raw = path.read_bytes()
    table = pd.read_csv(io.BytesIO(raw[raw.index(b"STN,YYYYMMDD") :]), skipinitialspace=True)
    values = table.set_index(pd.to_datetime(table["YYYYMMDD"].astype(str)))[column].dropna()
    days = values.groupby(values.index.year).transform("size")
    return values[days >= 0.9 * (365 + values.index.is_leap_year)] / 10


def by_pyextremes(values: pd.Series, method: str, threshold: float | None) -> np.ndarray:
    power = 2 if method == "squared" else 1
    if method == "pot":
        # pyextremes counts gaps as observed time, so its periods are stretched to match.
        stretch = (values.index[-1] - values.index[0]).days / len(values)
        model = EVA(values)
        model.get_extremes("POT", threshold=threshold, r="48h")
    else:
        # Its own blocks drift against the calendar, so each year gets a block to itself.
        maxima, stretch = values.groupby(values.index.year).max() ** power, 1
        index = pd.date_range("1900", periods=len(maxima), freq="8766h")
        model = EVA(pd.Series(maxima.to_numpy(), index))
        model.get_extremes("BM", block_size="8766h")
    model.fit_model(distribution=MODELS[method])
    return model.get_return_value(np.multiply(PERIODS, stretch))[0] ** (1 / power)


def comparison(data: Path) -> Iterator[dict[str, object]]:
    for path in sorted((data / "daily").glob("etmgeg_*")):
        for variable, column in COLUMNS.items():
            ((station, record),) = load_records([path], load_settings(None), variable).items()
            values = complete_years(path, column)
            for method in MODELS:
                fit = fit_record(station, record, method)
                ours = np.array([level_of(list(fit.tails.values()), t).value for t in PERIODS])
                theirs = by_pyextremes(values, method, fit.threshold)
                yield {
                    "station": station,
                    "variable": variable,
                    "method": method,
                    "years": fit.years,
                    "level_50": ours[1],
                    "pyextremes_50": theirs[1],
                    "difference": np.abs(ours / theirs - 1).max(),
                }


def on_unseen_years(records: list[Record], method: str, period: float) -> float:
    """The years between storms above a level that was fitted on 12 other years of the station."""
    storms = years = 0.0
    for record in (record.complete("Y") for record in records):
        blocks = record.blocks("Y")
        for training in np.lib.stride_tricks.sliding_window_view(np.unique(blocks), TRAINING_YEARS):
            seen = np.isin(blocks, training)
            level = storm_level(fit_record("", record[seen], method), period)
            storms += len(record[~seen].peaks(level.value))
            years += record[~seen].observed_years
    return years / storms


def in_own_years(records: dict[str, Record], period: float) -> float:
    """The years between the storms that the shipped table calls this rare, over all stations."""
    storms = years = 0.0
    for station, curve in return_levels(ClimateSettings()).curves.items():
        if station in records and (level := dict(curve).get(period)):
            record = records[station].complete("Y")
            storms, years = storms + len(record.peaks(level)), years + record.observed_years
    return years / storms


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    print(pd.DataFrame(comparison(data)).to_string(index=False))
    files = sorted((data / "daily").glob("etmgeg_*"))
    records = list(load_records(files, load_settings(None), "gust").values())
    for method in ("seasonal", "gumbel", "pot"):
        found = {period: on_unseen_years(records, method, period) for period in (1, 2, 5, 10)}
        print(method, ", ".join(f"{period} years: {seen:.1f}" for period, seen in found.items()))
    hourly = load_records([data / "hourly"], load_settings(None), "gust")
    print(
        "shipped table",
        {period: round(in_own_years(hourly, period), 1) for period in (1, 2, 5, 10)},
    )
