import io

import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from opswind.cli.app import build_app
from opswind.errors import OpswindError
from tests.support.commands import opswind, refusal, table
from tests.support.stations import daily_file


@pytest.fixture(scope="module")
def eelde(tmp_path_factory):
    """A record with the moments that V-157's table 1.3.1 gives for Eelde, and its maxima."""
    maxima = (18.6 + 1.72 * stats.zscore(stats.gumbel_r.rvs(size=15, random_state=3))).round(1)
    return daily_file(tmp_path_factory.mktemp("daily") / "eelde.txt", 280, maxima), maxima


def test_a_short_record_is_refused_alone_and_named_among_others(tmp_path, eelde):
    short = daily_file(tmp_path / "short.txt", 240, [20, 22, 19])
    assert refusal("extremes", short) == (
        f"opswind: {short}: station 06240: the record is too short: "
        "this fit needs 10 years that are 90% complete, and it has 3"
    )
    options = "--variable", "wind", "--format", "csv", "--plots", tmp_path / "plots"
    done = opswind("extremes", short, eelde[0], *options)
    assert done.stderr.startswith("06240: left out: the record is too short")
    levels = pd.read_csv(io.StringIO(done.stdout))
    assert list(levels)[:5] == ["station", "period", "level", "lower", "upper"]
    expected = stats.gumbel_r.isf([1 / 10, 1 / 50], *stats.gumbel_r.fit(eelde[1]))
    assert levels["level"].tolist() == pytest.approx(expected, abs=0.01)
    assert (tmp_path / "plots" / "06280.png").read_bytes().startswith(b"\x89PNG")


def test_a_gusts_period_is_given_with_its_interval(eelde):
    (row,) = table("extremes", eelde[0], "--levels", "33").itertuples()
    chance = stats.gumbel_r.sf(33, *stats.gumbel_r.fit(1.5 * eelde[1]))
    assert row.period == pytest.approx(1 / chance, rel=0.02)
    assert row.period_lower < row.period < row.period_upper


def test_the_design_wind_joins_the_tables_of_v_157(eelde):
    rows = table("design", eelde[0], "--height", 100, "--averaging", 60, "--coast-km", 20)
    assert rows["statistic"].tolist() == ["expected", "5%"]
    assert rows["wind_10m"].tolist() == pytest.approx([25.3, 29.4], abs=0.2)
    factor = 13.8 / 10 * 1.186  # Tables 2.2 and 4.1.
    assert rows["design_wind"].to_numpy() == pytest.approx(factor * rows["wind_10m"], rel=0.01)
    assert rows["design_wind_error"].tolist() == pytest.approx([2.2 * factor, 3.3 * factor], 0.1)


def test_3160_m_behind_the_coast_the_gust_at_10_m_is_the_seas_again(eelde):
    sea = table("design", eelde[0], "--roughness", 0.001)
    change = "--upwind-roughness", 0.001, "--roughness", 0.3, "--coast-km", 3.16
    town = table("design", eelde[0], *change)
    assert town["gust"].to_numpy() == pytest.approx(sea["gust"], rel=0.005)
    assert (town["mean_wind"] < 0.8 * sea["mean_wind"]).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("extremes --periods 10,x", "--periods takes numbers"),
        ("extremes --periods nan", "--periods must be"),
        ("extremes --periods 1", "above 1 year"),
        ("extremes --periods 10 --levels 30", "not both"),
        ("extremes --threshold 20", "belongs to --method pot"),
        ("extremes --method pot --threshold 40", "too few storms over 40 m/s"),
        ("extremes --variable wind -o table.csv", "needs gusts"),
        ("design --height 150", "--height must be 10 to 100 m"),
        ("design --upwind-roughness 0.001", "needs --coast-km"),
    ],
)
def test_a_question_without_an_answer_is_refused(eelde, arguments, cause):
    error = CliRunner().invoke(build_app(), [*arguments.split(), str(eelde[0])]).exception
    assert isinstance(error, OpswindError) and cause in str(error)
