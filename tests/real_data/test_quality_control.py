"""Quality control and station warnings on real storms and real faults."""

import pandas as pd
import pytest

from opswind.alerts.stations.evaluate import evaluate_records
from opswind.config.settings import load_settings
from opswind.pipeline.stations.quality_control import archive_with_flags
from opswind.products.exposure.fit import fit_exposure
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations
from opswind.products.stations.wind import station_wind
from opswind.store.archive import Archive

SETTINGS, STATIONS = load_settings(None), load_stations({})


@pytest.fixture(scope="module")
def hourly(data):
    numbers = (209, 225, 240, 285, 330, 348)
    paths = [data / f"hourly/wind-2011-2022/uurgeg_{number}.txt.gz" for number in numbers]
    return load_flagged_records(paths, SETTINGS, STATIONS)


@pytest.fixture(scope="module")
def storm(data):
    return load_flagged_records([data / "ten-minute/20240222.nc"], SETTINGS, STATIONS)


def test_the_suspect_values_are_flagged_and_little_else(hourly):
    spikes = hourly[hourly["quality"] == "spike"]
    days = [(row.station, f"{row.time:%F}") for row in spikes.itertuples()]
    assert days == [("06225", "2012-01-03"), ("06285", "2016-02-03")]
    assert hourly["station"][hourly["quality"] == "gust_below_mean"].tolist() == ["06285"] * 7
    assert (hourly["quality"] != "ok").mean() < 1e-4


def test_eunice_and_a_thunderstorm_gust_of_35_at_one_station_pass(hourly):
    for day, gust in (("2022-02-18", 40), ("2019-06-05", 35)):
        records = hourly[hourly["time"].dt.floor("D") == pd.Timestamp(day, tz="UTC")]
        assert records["gust"].max() >= gust
        assert set(records["quality"]) == {"ok"}


def test_a_storm_day_and_decades_of_daily_maxima_pass(storm, data):
    assert set(storm["quality"]) == {"ok"}
    assert set(load_flagged_records([data / "daily"], SETTINGS, STATIONS)["quality"]) == {"ok"}


def messages(files, exposure):
    tracks, found = {}, []
    for records in files:
        wind = station_wind(records, STATIONS, exposure)
        found += [
            warning for warning, _ in evaluate_records(tracks, wind, STATIONS, SETTINGS.warnings)
        ]
    return found


def test_a_storm_gives_one_warning_a_station_as_one_file_and_as_144(storm, tmp_path):
    exposure, now = fit_exposure(storm), storm["time"].max()
    at_once = messages(
        [archive_with_flags(Archive(tmp_path / "one"), storm, STATIONS, now)], exposure
    )
    archive = Archive(tmp_path / "many")
    files = [archive_with_flags(archive, part, STATIONS, now) for _, part in storm.groupby("time")]
    assert len(files) == 144
    assert messages(files, exposure) == at_once
    issued = [warning.subject for warning in at_once if warning.status == "issued"]
    assert {"06238", "06285"} < set(issued)
    assert len(issued) == len(set(issued))
    assert sum(warning.status == "ended" for warning in at_once) >= 5
