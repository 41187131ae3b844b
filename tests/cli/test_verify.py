from datetime import timedelta

import pytest

from tests.support import grib
from tests.support.commands import refusal, table
from tests.support.inputs import product_of
from tests.support.stations import ten_minute_file

FIRST = grib.RUN + timedelta(minutes=10)
SCHIPHOL, LELYSTAD, MAASTRICHT = "06240", "06269", "06380"  # The last is outside the grid.
RISING = [-0.5, -0.4, -0.3, -0.2, -0.1, 0]


def hour(peak):
    return [peak + change for change in RISING]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    gusts = {0: 5, 1: 22, 2: 18}
    product_of(
        folder, b"".join(grib.wind(4, hours=h) + grib.gust(g, hours=h) for h, g in gusts.items())
    )
    ten_minute_file(folder, FIRST, {SCHIPHOL: hour(23), LELYSTAD: hour(19), MAASTRICHT: hour(9)})
    second = {SCHIPHOL: hour(21), LELYSTAD: [*hour(19)[:5], None]}
    ten_minute_file(folder, FIRST + timedelta(hours=1), second)
    return folder


@pytest.mark.parametrize("name", ["input", "out.nc"])
def test_grib_or_a_product_is_scored_against_a_glob_of_files(folder, name):
    rows = table("verify", "--forecast", folder / name, "--observations", *folder.glob("KMDS*"))
    assert list(rows.columns[:4]) == ["method", "n", "bias", "rmse"]
    rows = rows.set_index("method")
    # The errors are -1, +3 and -3 m/s, and yellow begins at 20.8.
    wanted = {"n": 3, "bias": -0.333, "rmse": 2.517, "brier_yellow": 0.667, "hits_orange": 0}
    wanted |= {"hits_yellow": 1, "misses_yellow": 1, "false_alarms_yellow": 1}
    assert rows.loc["model", list(wanted)].to_dict() == pytest.approx(wanted, abs=0.005)
    assert rows.loc["corrected", "n"] == 1


def test_records_of_another_day_are_refused_with_both_periods(folder, tmp_path):
    other = ten_minute_file(tmp_path, FIRST + timedelta(days=9), {SCHIPHOL: hour(12)})
    line = refusal("verify", "--forecast", folder / "input", "--observations", other)
    assert "2026-01-15 06:00" in line and "2026-01-24 06:10" in line


def test_a_glob_of_forecasts_is_not_taken_for_observations(folder):
    forecasts, records = [folder / "input"] * 2, next(folder.glob("KMDS*"))
    line = refusal("verify", "--forecast", *forecasts, "--observations", records)
    assert "--forecast takes one path" in line
