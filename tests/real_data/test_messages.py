"""How many messages a real storm brings."""

from statistics import median

import pandas as pd

from opswind.store.history.reading import EVER, History
from tests.support.forecasts import site
from tests.support.receivers import Phone


def test_the_storm_of_22_february_2024_at_each_station_taken_for_a_crane(start_pipeline, data):
    stations = pd.read_csv(data / "stations.csv", dtype=str, comment="#").iloc[:, 0]
    sites = "".join(site(f"s{id}", sensor=id, yellow=17, orange=20, red=25) for id in stations)
    with Phone() as phone:
        service = start_pipeline(sites + phone.config())
        service.feed(data / "ten-minute/20240222.nc")
        service.deliver()
    history = History(service.store.folders)
    told = {
        id: [own for own in history.deliveries(f"s{id}", EVER) if own.recipient != "cap"]
        for id in stations
    }
    counts = sorted(len(own) for own in told.values() if own)
    assert len(counts) > 60 and median(counts) <= 5 and max(counts) <= 10
