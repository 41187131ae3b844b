"""The archives of real forecasts, each as steps at stations with the gusts that were measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from opswind.config.settings import Settings
from opswind.pipeline.verification.offline import gusts_during, read_steps
from opswind.pipeline.verification.scoring import Scoring
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import Station, StationList, load_stations
from opswind.products.verification.forecast_at_stations import SECTORS, StationStep
from opswind.readers.coastline import is_land
from opswind.units import HOUR

HOURLY = "hourly/wind-2011-2022"


@dataclass(frozen=True)
class Archive:
    steps: list[StationStep]
    gusts: pd.DataFrame
    scoring: Scoring


def from_files(forecast: str, observations: str, data: Path) -> Archive:
    settings = Settings()
    scoring = Scoring(load_stations({}), settings.warnings)
    (steps,) = read_steps([data / forecast], scoring, settings).values()
    records = load_flagged_records([data / observations], settings, scoring.stations)
    return Archive(steps, gusts_during(steps, records, scoring.stations, settings), scoring)


def ijmuiden(model: str, data: Path) -> Archive:
    """The run's time is not known. The first fetch of each hour stands for a run at its end."""
    table = pd.read_csv(
        data / "archives/ijmuiden_2026_pairs.csv.gz", parse_dates=["fetched", "valid"]
    )
    table = table[table["model"] == model].assign(run=lambda t: t["fetched"].dt.ceil("h"), member=0)
    table = table.sort_values("fetched").drop_duplicates(["run", "valid"])
    return _from_pairs(table[table["valid"] > table["run"]])


def meps(data: Path) -> Archive:
    return _from_pairs(meps_members(data))


def meps_members(data: Path) -> pd.DataFrame:
    """The steps that have all ten."""
    table = pd.read_csv(data / "archives/meps_2019_pairs.csv.gz", parse_dates=["run", "valid"])
    table = table.dropna(subset=["fc_gust", "obs_gust"])
    return table[table.groupby(["run", "valid", "station"])["member"].transform("size") == 10]


def _from_pairs(table: pd.DataFrame) -> Archive:
    table = table.astype({"station": str}).sort_values(["run", "valid", "station", "member"])
    places = table.groupby("station")[["latitude", "longitude"]].first()
    stations = StationList({id: Station(id, id, *place) for id, *place in places.itertuples()})
    table["land"] = is_land(table["latitude"].to_numpy(), table["longitude"].to_numpy()) * 1.0
    members = table.groupby(["run", "valid", "station"])
    rows = members.first().assign(
        mean=members["fc_gust"].mean(), deviation=members["fc_gust"].std(ddof=0)
    )

    def beside(column: str, hours: int) -> np.ndarray:
        run, valid, station = (rows.index.get_level_values(level) for level in range(3))
        shifted = pd.MultiIndex.from_arrays([run, valid + hours * HOUR, station])
        return rows[column].reindex(shifted).to_numpy()

    rows["before"], rows["after"] = beside("fc_gust", -1), beside("fc_gust", 1)
    rows["wind"] = rows[["fc_wind"]].assign(before=beside("fc_wind", -1)).mean(axis=1)
    steps = [
        StationStep(
            reference_time=run.to_pydatetime(),
            start=valid.to_pydatetime() - HOUR,
            end=valid.to_pydatetime(),
            stations=own.index.get_level_values("station").tolist(),
            gusts={"best": own["fc_gust"].to_numpy()},
            best_method="model",
            sector=own["fc_dir"].to_numpy() / 360 * SECTORS,
            land=own["land"].to_numpy(),
            predictors={
                name: own[name].to_numpy()
                for name in ("mean", "deviation", "wind", "before", "after")
            },
        )
        for (run, valid), own in rows.groupby(["run", "valid"])
    ]
    gusts = table.dropna(subset="obs_gust").drop_duplicates(["station", "valid"])
    gusts = gusts.rename(columns={"valid": "time", "obs_gust": "gust_10m"}).assign(interval=3600)
    return Archive(steps, gusts, Scoring(stations, Settings().warnings))


ARCHIVES: dict[str, Callable[[Path], Archive]] = {
    "knmi_2022": partial(from_files, "archives/knmi_2022", HOURLY),
    "knmi_2025": partial(from_files, "archives/knmi_2025", "archives/knmi_2025_hourly.txt.gz"),
    "knmi_2017": partial(from_files, "forecasts/knmi_cy36_ijsselmeer_2017071900.grb", HOURLY),
    "ijmuiden_harmonie": partial(ijmuiden, "knmi_harmonie"),
    "ijmuiden_arome": partial(ijmuiden, "arome_france_hd"),
    "meps": meps,
}
