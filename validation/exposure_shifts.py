"""Replay the monthly check for shifts in exposure over 2014-2022, at every fourth station.

python validation/exposure_shifts.py $DATA [THRESHOLD]

Nobody logged what changed around these masts, so there are two controls. With the years shuffled
week by week no lasting change is left, and every event is false. With an obstacle added to the
last 60 days, every check should find it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from opswind.config.settings import Settings
from opswind.products.exposure.change_detection import QUIET, WINDOW, find_shifts
from opswind.products.exposure.roughness import usable
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations

MONTHS = pd.date_range("2014-03-01", "2023-01-01", freq="MS", tz="UTC")
YEAR = pd.Timedelta(weeks=52)


def events(records: pd.DataFrame, threshold: float) -> pd.DataFrame:
    reported, rows = {}, []
    for end in MONTHS:
        shifts = find_shifts(records, end, threshold)
        for station, sector in zip(shifts["station"], shifts["sector"], strict=True):
            if end - reported.get((station, sector), end - QUIET) >= QUIET:
                reported[station, sector] = end
                rows.append((station, end))
    return pd.DataFrame(rows, columns=["station", "end"]).drop_duplicates()


def shuffled(records: pd.DataFrame) -> pd.DataFrame:
    """Each week keeps its weather and its place in the year, and moves to another year."""
    year, week = np.divmod((records["time"] - records["time"].min()).dt.days.to_numpy() // 7, 52)
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(12), (52, 1)), axis=1)
    moved = np.where(year < 12, orders[week, year % 12] - year, 0)
    return records.assign(time=records["time"] + moved * YEAR)


def found_share(records: pd.DataFrame, threshold: float, gustier: float) -> float:
    """Of checks in which gusts from 205° to 265° exceed the mean `gustier` times as much."""
    found = checks = 0
    for end in MONTHS[::11]:
        recent = records["time"].between(end - WINDOW, end, inclusive="right")
        behind = recent & records["wind_from_direction"].between(206, 265)
        excess = (records["gust"] - records["wind_speed"]) * (gustier - 1)
        changed = records.assign(gust=(records["gust"] + excess.where(behind, 0)))
        shifts = find_shifts(changed, end, threshold).query("220 <= sector <= 260")
        found += shifts.query("after > before")["station"].nunique()
        checks += records.loc[recent, "station"].nunique()
    return found / checks


def main(data: Path, threshold: float) -> None:
    # The rule was chosen on the quarter that starts with the first station.
    paths = sorted((data / "hourly" / "wind-2011-2022").iterdir())[2::4]
    records = usable(load_flagged_records(paths, Settings(), load_stations({})))
    checked = records[records["time"] > MONTHS[0]]
    years = checked.groupby("station")["time"].agg(np.ptp).sum() / YEAR
    for name, table in {"as measured": records, "shuffled": shuffled(records)}.items():
        raised = events(table, threshold)
        print(f"{name}: {len(raised)} events in {years:.0f} station years", flush=True)
        print(raised["station"].value_counts().head(6).to_dict())
    for gustier in (1.3, 1.5):
        print(f"gust excess × {gustier}: {found_share(records, threshold, gustier):.0%} found")


if __name__ == "__main__":
    default = Settings().exposure.shift_threshold
    main(Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else default)
