from datetime import timedelta

import pandas as pd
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


@pytest.fixture(scope="module")
def later(folder):
    """A run an hour after the first, which gives 20 m/s for the second hour."""
    when = {"hours": 1, "run": grib.RUN + timedelta(hours=1)}
    (folder / "later").mkdir()
    product_of(folder / "later", grib.wind(4, **when) + grib.gust(20, **when))
    return folder / "later"


@pytest.mark.parametrize("between", [["--forecast"], []], ids=["repeated", "glob"])
@pytest.mark.parametrize("name", ["input", "out.nc"])
def test_every_forecast_that_is_given_is_scored(folder, later, between, name):
    forecasts = later / name, *between, folder / "input"
    rows = table("verify", "--forecast", *forecasts, "--observations", *folder.glob("KMDS*"))
    assert rows.set_index("method").loc[["best", "calibrated", "nowcast"], "n"].tolist() == [4] * 3


def test_a_run_that_is_given_twice_is_refused(folder):
    forecasts, records = [folder / "input", folder / "out.nc"], next(folder.glob("KMDS*"))
    assert "given twice" in refusal("verify", "--forecast", *forecasts, "--observations", records)


def test_the_pairs_the_diagram_and_the_scores_by_lead(folder, later, tmp_path):
    given = "--forecast", folder / "input", later / "input", "--observations", *folder.glob("KMDS*")
    files = "--pairs", tmp_path / "pairs.csv", "--plot", tmp_path / "plot.png"
    by_lead = table("verify", *given, *files, "--by-lead")
    assert set(zip(by_lead["lead"], by_lead["n"], strict=True)) == {("0-3h", 4)}
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")

    pairs = pd.read_csv(tmp_path / "pairs.csv", dtype={"station": str})
    assert " ".join(pairs.columns) == (
        "source method run time station observed forecast lower upper"
        " probability_yellow probability_orange level"
    )
    own = pairs[(pairs["method"] == "calibrated") & (pairs["station"] == SCHIPHOL)]
    assert own["time"].tolist() == ["2026-01-15T07:00:00Z", *["2026-01-15T08:00:00Z"] * 2]
    assert own["observed"].tolist() == [23, 21, 21]
    # The later run's 20 m/s weighs twice as much as the earlier one's 18, and yellow is 20.8.
    assert own["forecast"].tolist() == pytest.approx([22, 18, 19.33], abs=0.01)
    assert own["level"].tolist() == ["yellow", "none", "yellow"]
    assert (own["lower"] < own["forecast"]).all() and (own["forecast"] < own["upper"]).all()


def test_the_pairs_replace_no_input(folder):
    records = next(folder.glob("KMDS*"))
    given = "--forecast", folder / "input", "--observations", records
    assert "a file of their own" in refusal("verify", *given, "--pairs", records)
