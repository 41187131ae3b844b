"""A network of stations, runs at those stations, and the gusts that they measure."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from opswind.products.calibration.influence import Anchor
from opswind.products.calibration.regression import Regression
from opswind.products.stations.metadata import Station, StationList
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts
from tests.support import grib

NETWORK = StationList(
    {f"s{i}": Station(f"s{i}", "", 51.5 + i // 4 * 0.3, 5 + i % 4 * 0.4) for i in range(16)}
)


def at(hours):
    return grib.RUN + timedelta(hours=hours)


def step(hour, gust, *, run=0, sector=6, land=1):
    """Of the window that begins at `hour`. Each value is one for all stations, or one for each."""
    gust, sector, land = (np.full(16, own, float) for own in (gust, sector, land))
    return StationStep(
        reference_time=at(run),
        start=at(hour),
        end=at(hour + 1),
        stations=list(NETWORK),
        gusts={"best": gust},
        best_method="model",
        sector=sector,
        land=land,
    )


def measured(gusts, first=0):
    """From the gust of each hour."""
    rows = [
        (station, at(hour), 3600, gust)
        for hour, each in enumerate(gusts, first + 1)
        for station, gust in zip(NETWORK, np.broadcast_to(each, 16), strict=True)
    ]
    table = pd.DataFrame(rows, columns=["station", "time", "interval", "gust_10m"])
    return ObservedGusts(table.dropna())


def regression(bias, *, verified=40, places=((52.3, 4.5),) * 5, land=(1,)):
    """One that has proved a bias in m/s, and changes nothing else."""
    return Regression(
        time=datetime(2000, 1, 1, tzinfo=UTC),
        method="model",
        pairs=9999,
        shared=[[bias, 0, 0], *[[0, 0, 0]] * 5],
        own={},
        spread=[0] * 6,
        trust=(1, 1),
        anchors=[Anchor(*place, own, 1) for place in places for own in land],
        strongest=verified,
        verified_at_sea=verified,
        verified_on_land=verified,
    )
