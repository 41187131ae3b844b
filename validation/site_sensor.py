"""What a site gains from its own sensor: the IJmuiden pairs, hour by hour through the real jobs.

python -m validation.site_sensor $DATA

Two sites stand at the mast, one with the sensor. Every sixth hour's forecast is made into a run.
"""

import logging
import sys
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from opswind.units import HOUR
from tests.support import grib
from tests.support.forecasts import SOURCES, deliver, site
from tests.support.pipeline import Pipeline

_CONFIG = (
    f"atlas.enabled = false\n{SOURCES}{site('without')}{site('with', sensor='mast')}"
    "[[loggers]]\ninterval_seconds = 3600\n"
)
_HOURS_AHEAD, _CYCLE = (1, 2, 6), 6


def replay(data: Path, days: int = 99) -> pd.DataFrame:
    """The error of each site's forecast, by the hours since its newest record."""
    pairs = pd.read_csv(
        data / "archives/ijmuiden_2026_pairs.csv.gz", parse_dates=["fetched", "valid"]
    )
    pairs = pairs[pairs["model"] == "knmi_harmonie"].assign(run=lambda t: t["fetched"].dt.ceil("h"))
    pairs = pairs.sort_values("fetched").drop_duplicates(["run", "valid"])
    measured = pairs.groupby("valid")["obs_gust"].first().dropna()
    runs = dict(list(pairs.sort_values("valid").groupby("run")))
    rows, newest = [], None
    with TemporaryDirectory() as folder, Pipeline(Path(folder), _CONFIG) as service:
        for now in pd.date_range(min(runs), max(runs), freq="h")[: 24 * days]:
            if now in measured:
                text = f"station,time,gust (m/s)\nmast,{now.isoformat()},{measured[now]}\n"
                (service.inbox / "mast.csv").write_text(text)
                service.wait_until_idle()
            if now in runs and (newest is None or now - newest >= _CYCLE * HOUR):
                deliver(service, _steps(newest := now, runs[now]))
            for id in ("without", "with"):
                for step in service.get(f"/api/v1/sites/{id}")["series"]["model"]:
                    time = pd.Timestamp(step["time"])
                    if (ahead := (time - now) // HOUR) in _HOURS_AHEAD and step["value"]:
                        observed = measured.get(time, np.nan)
                        within = step["lower"] <= observed <= step["upper"]
                        rows.append((id, ahead, step["value"] - observed, within))
    return pd.DataFrame(rows, columns=["site", "ahead", "error", "within"]).dropna()


def scores(errors: pd.DataFrame) -> pd.DataFrame:
    return errors.groupby(["ahead", "site"]).agg(
        n=("error", "size"),
        bias=("error", "mean"),
        rmse=("error", lambda error: np.sqrt(np.mean(error**2))),
        coverage=("within", "mean"),
    )


def _steps(run: datetime, forecast: pd.DataFrame) -> Iterator[bytes]:
    for row in forecast.dropna(subset=["fc_wind", "fc_gust", "fc_dir"]).itertuples():
        if 0 <= (hours := (row.valid - run) // HOUR) <= 2 * _CYCLE:
            when, angle = {"hours": hours, "run": run}, np.radians(row.fc_dir)
            yield (
                grib.message("u", -row.fc_wind * np.sin(angle), 10, **when)
                + grib.message("v", -row.fc_wind * np.cos(angle), 10, **when)
                + (grib.message("gust", row.fc_gust, window=1, **when) if hours else b"")
            )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(scores(replay(Path(sys.argv[1]))).round(2))
