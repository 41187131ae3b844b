"""The scales behind the shipped spread and the correction, from the errors of KNMI's HARMONIE.

python -m validation.calibration_scales $DATA
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

from opswind.config.settings import Settings
from opswind.physics.correction import HORIZON_HOURS, distance_km, gust_error
from opswind.physics.distribution import error_scale
from opswind.pipeline.verification.offline import hindcast
from opswind.products.exposure.table import exposure_for
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations
from opswind.products.stations.wind import station_wind
from opswind.products.verification.observed import ObservedGusts
from validation.archives import ARCHIVES, HOURLY

OBSERVATIONS = {"knmi_2022": HOURLY, "knmi_2025": "archives/knmi_2025_hourly.txt.gz"}


def raw_errors(data: Path) -> None:
    settings, stations, tables = Settings(), load_stations({}), []
    for name, path in OBSERVATIONS.items():
        table = pd.read_csv(data / f"archives/{name}_at_stations.csv.gz", dtype={"station": str})
        table = table.assign(run=pd.to_datetime(table["run"]), time=pd.to_datetime(table["time"]))
        records = load_flagged_records([data / path], settings, stations)
        records = records[records["time"].isin(table["time"]) & (records["quality"] == "ok")]
        wind = station_wind(records, stations, exposure_for(records, settings, stations))
        measured = wind[["station", "time", "gust_10m", "wind_speed_10m"]].astype({"station": str})
        tables.append(table.merge(measured))
    pairs = pd.concat(tables)
    pairs["lead"] = (pairs["time"] - pairs["run"]) / pd.Timedelta(hours=1)
    for name in ("gust", "wind_speed"):
        square = ((pairs[f"{name}_10m"] - pairs[name]) / error_scale(pairs[name])) ** 2
        known = square.notna()
        (share, growth), _ = curve_fit(
            lambda lead, share, growth: (share * (1 + growth * lead)) ** 2,
            *(pairs.loc[known, "lead"], square[known], (0.07, 0.005)),
        )
        by_speed = square.groupby(pairs[name] // 5 * 5).mean() ** 0.5
        print(f"{name}: {share:.3f} of the scale, growing by {growth:.4f} an hour")
        print(f"  by speed: {by_speed.round(3).to_dict()}")


def remaining_errors(name: str, data: Path) -> None:
    """What the regression leaves, which is what the correction is made of."""
    archive = ARCHIVES[name](data)
    table = pd.concat(
        pd.DataFrame(
            {"run": own.step.reference_time, "time": own.step.end, "station": own.step.stations}
            | {"land": own.step.land, "error": gust_error(own.observed, own.forecast.gust)}
        )
        for own in hindcast(archive.steps, ObservedGusts(archive.gusts), archive.scoring)
        if own.method == "calibrated"
    ).dropna()
    errors = table.pivot(index=["run", "time"], columns="station", values="error")
    listed = [archive.scoring.stations[id] for id in errors.columns]
    latitude, longitude = np.transpose([(own.latitude, own.longitude) for own in listed])
    land = table.groupby("station")["land"].first().to_numpy()
    a, b = np.triu_indices(len(listed), 1)
    apart = distance_km(latitude[a], longitude[a], latitude[b], longitude[b]), land[a] - land[b]
    (shared, reach, surface), _ = curve_fit(
        lambda x, share, km, k: share * np.maximum(1 - x[0] / km, 0) ** 2 * np.exp(-k * x[1] ** 2),
        *(apart, np.nan_to_num(errors.corr().to_numpy()[a, b]), (0.5, 200, 1)),
    )
    print(f"{name}: shared {shared:.2f}, reach {reach:.0f} km, surface {surface:.2f}")

    hours = np.arange(1, HORIZON_HOURS / 2 + 1)
    later = [errors.groupby("run").shift(int(own)) for own in hours]
    same = np.array([errors.stack().corr(own.stack()) for own in later])
    near = apart[0] < 50
    between = [
        np.nanmean(
            [errors.iloc[:, i].corr(own.iloc[:, j]) for i, j in zip(a[near], b[near], strict=True)]
        )
        for own in (errors, *later)
    ]
    print(f"  after {hours} h, at a station: {same.round(2)}")
    print(f"  between neighbours, as a share: {np.round(np.divide(between[1:], between[0]), 2)}")


if __name__ == "__main__":
    raw_errors(Path(sys.argv[1]))
    for archive in OBSERVATIONS:
        remaining_errors(archive, Path(sys.argv[1]))
