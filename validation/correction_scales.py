"""The scales behind the correction's constants, from KNMI's hourly gusts of 2011 to 2016.

    python validation/correction_scales.py $DATA

There is no archive of forecasts here, so the mean of all stations stands in for a model that
has the large scale right. What is left of ln(gust + 5 m/s) is taken as that model's error.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from opswind.config.settings import Settings
from opswind.products.stations.metadata import load_stations
from opswind.readers.stations.formats import iter_stations


def main(data: Path) -> None:
    stations = load_stations({})
    tables = iter_stations([data / "hourly" / "wind-2011-2022"], Settings())
    records = pd.concat(t[t["time"].dt.year < 2017].astype({"station": str}) for t in tables)
    records = records.dropna(subset=["gust", "wind_from_direction"]).reset_index(drop=True)
    error = np.log(records["gust"].astype(float) + 5)
    error -= error.groupby(records["time"]).transform("mean")
    sector = (records["wind_from_direction"] + 22.5) // 45 % 8
    own = error.groupby(records["station"]).transform("mean")
    lasting = error.groupby([records["station"], sector]).transform("mean")
    passing = records.assign(e=error - lasting).pivot(index="time", columns="station", values="e")
    passing = passing.asfreq("h")
    print(f"deviation of stations' means {own.std():.3f}, of sectors {(lasting - own).std():.3f}")
    print(f"deviation of the rest {(error - lasting).std():.3f}")
    for hours in (1, 2, 3, 4, 6, 12):
        print(f"correlation after {hours} h: {passing.corrwith(passing.shift(hours)).mean():.2f}")

    listed = [stations[id] for id in passing.columns]
    north = np.array([s.latitude for s in listed]) * 111.2
    east = np.array([s.longitude for s in listed]) * 111.2 * np.cos(np.radians(52.2))
    land = np.array([{"sea": 0, "coast": 0.5, "land": 1}[s.surface] for s in listed])
    a, b = np.triu_indices(len(listed), 1)
    pairs = pd.DataFrame(
        {
            "km": pd.cut(
                np.hypot(north[a] - north[b], east[a] - east[b]), [0, 20, 40, 60, 80, 120, 160]
            ),
            "difference in land": np.abs(land[a] - land[b]),
            "correlation": passing.corr().to_numpy()[a, b],
        }
    )
    table = pairs.pivot_table("correlation", "km", "difference in land", observed=True)
    print(table.round(2))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
