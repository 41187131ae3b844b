"""The calibration on each archive, from what was known at the time: at stations, and left out.

python -m validation.calibration_scores $DATA [ARCHIVE ...]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from opswind.pipeline.verification.offline import hindcast
from opswind.pipeline.verification.scoring import Paired
from opswind.products.verification.observed import ObservedGusts
from validation.archives import ARCHIVES, Archive, meps_members

METHODS = "best", "calibrated", "nowcast"
FOLDS = 10


def at_stations(archive: Archive) -> pd.DataFrame:
    return _table(hindcast(archive.steps, ObservedGusts(archive.gusts), archive.scoring))


def left_out(archive: Archive, folds: int = FOLDS) -> pd.DataFrame:
    """Each tenth of the stations in turn is scored, and never seen by the calibration."""
    gusts, observed = archive.gusts, ObservedGusts(archive.gusts)

    def fold(out: list[str]) -> Iterator[Paired]:
        seen = ObservedGusts(gusts[~gusts["station"].isin(out)])
        for paired in hindcast(archive.steps, observed, archive.scoring, seen):
            if paired.method in METHODS:
                own = np.isin(paired.step.stations, out)
                yield replace(paired, observed=np.where(own, paired.observed, np.nan))

    stations = sorted(gusts["station"].unique())
    return pd.concat(_table(fold(stations[first::folds])) for first in range(folds))


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """By method. Hits and false alarms are those of yellow."""
    best = table[table["method"] == "best"]
    raw_hits, raw_false = (
        np.sum(best["warned"] & (best["came"] == came)) for came in (True, False)
    )
    rows = {}
    for method, own in table.groupby("method"):
        by_odds = own.sort_values("probability", ascending=False)["came"]
        false = (~by_odds[by_odds.cumsum() < raw_hits]).sum()
        rows[method] = {
            "n": len(own),
            "bias": own["error"].mean(),
            "rmse": np.sqrt(np.mean(own["error"] ** 2)),
            "crps": own["crps"].mean(),
            "coverage": own["within"].mean(),
            "brier": np.mean((own["probability"] - own["came"]) ** 2),
            "reached": own["came"].sum(),
            "detected": own.loc[own["came"], "warned"].mean(),
            "false": np.sum(own["warned"] & ~own["came"]),
            "false at raw hits": false / raw_false - 1 if raw_hits and raw_false else np.nan,
        }
    return pd.DataFrame(rows).T


def trade(table: pd.DataFrame) -> pd.DataFrame:
    """Hits and false alarms for each `min_probability`."""
    return pd.DataFrame(
        {
            (method, name): {
                least: np.sum((own["probability"] >= least) & (own["came"] == came))
                for least in (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6)
            }
            for method, own in table.groupby("method")
            for name, came in (("hits", True), ("false", False))
        }
    )


def members_crps(data: Path) -> float:
    """Of MEPS's ten members: the fair score, which does not blame them for being few."""
    table = meps_members(data).sort_values(["run", "valid", "station"])
    members, observed = (table[name].to_numpy().reshape(-1, 10) for name in ("fc_gust", "obs_gust"))
    among = np.abs(members[:, :, None] - members[:, None]).mean() * 10 / 9
    return float(np.abs(members - observed).mean() - among / 2)


def _table(pairs: Iterator[Paired]) -> pd.DataFrame:
    parts = []
    for paired in (paired for paired in pairs if paired.method in METHODS):
        forecast, observed, yellow = paired.forecast, paired.observed, paired.thresholds["yellow"]
        assert forecast.distribution
        lower, upper = forecast.distribution.interval
        columns = {
            "method": np.full(len(observed), paired.method),
            "run": np.full(len(observed), paired.step.reference_time.timestamp()),
            "error": forecast.gust - observed,
            "crps": forecast.distribution.crps(observed),
            "within": (lower <= observed) & (observed <= upper),
            "probability": forecast.probability("yellow", yellow),
            "warned": forecast.warned["yellow"],
            "came": observed >= yellow - 1e-4,
        }
        parts.append(columns)
    table = pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
    return table.dropna(subset="error")


def main(data: Path, names: list[str]) -> None:
    for name in names or ARCHIVES:
        archive = ARCHIVES[name](data)
        tables = {"at stations": at_stations(archive)}
        if archive.gusts["station"].nunique() > 1:
            tables["left out"] = left_out(archive)
        for where, table in tables.items():
            print(f"\n{name}, {where}\n{scores(table).round(3).to_string()}")
            if name == "knmi_2022":
                last = table[table["run"] == table["run"].max()]
                print(f"Its last run\n{scores(last).round(3).to_string()}\n{trade(table)}")
        if name == "meps":
            print(f"The members' CRPS is {members_crps(data):.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
