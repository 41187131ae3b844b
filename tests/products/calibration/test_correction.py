from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from opswind.products.calibration.correction import Correction, corrected_steps
from opswind.products.calibration.cycle import CorrectionCycle
from opswind.products.netcdf.reader import Product
from opswind.products.sampling.bilinear import Points
from opswind.products.stations.metadata import Station, StationList
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts
from tests.support import grib
from tests.support.inputs import product_of

HOUR = timedelta(hours=1)
NETWORK = StationList(
    {f"s{i}": Station(f"s{i}", "", 51.5 + i // 4 * 0.3, 5 + i % 4 * 0.4) for i in range(16)}
)
GRID = grib.regular(41, 61, (50.0, 2.0), (54.0, 8.0))


def at(hours):
    return grib.RUN + hours * HOUR


def run(hours, sectors=(6,)):
    """15 m/s everywhere."""
    return [
        StationStep(
            reference_time=at(0),
            start=at(hour),
            end=at(hour + 1),
            stations=list(NETWORK),
            gusts={"best": np.full(16, 15.0)},
            best_method="model",
            sector=np.full(16, sectors[hour % len(sectors)]),
            land=np.ones(16),
        )
        for hour in range(hours)
    ]


def measured(gusts):
    """From each hour's gust: one for all stations, or one for each."""
    rows = [
        (station, at(hour), 3600, gust)
        for hour, each in enumerate(gusts, 1)
        for station, gust in zip(NETWORK, np.broadcast_to(each, 16), strict=True)
    ]
    table = pd.DataFrame(rows, columns=["station", "time", "interval", "gust_10m"])
    return ObservedGusts(table.dropna())


def follow(gusts, **options):
    cycle, steps = CorrectionCycle(), run(len(gusts) + 1, **options)
    return cycle, cycle.follow(steps, measured(gusts), NETWORK, (at(1), at(len(gusts))))


def test_what_is_scored_does_not_depend_on_the_hour_that_scores_it():
    calm, wild = (follow([18, 18, last])[1][-1] for last in (5, 30))
    assert (calm.step.end, calm.observed[0], wild.observed[0]) == (at(3), 5, 30)
    assert calm.step.model_dump() == wild.step.model_dump()
    assert ((calm.step.gusts["corrected"] > 16) & (calm.step.gusts["corrected"] < 18)).all()


def test_a_correction_made_after_an_hour_began_is_not_scored_on_that_hour():
    cycle, observed = CorrectionCycle(), measured([18, 18])
    cycle.follow(run(4), observed, NETWORK, (at(1), at(1)), now=at(1.1))
    assert list(cycle.issued) == [at(3)]


def test_it_gets_ahead_after_two_good_hours_and_falls_behind_when_it_does_harm():
    hours = [18, 18, 18, 11, 19, 11]
    ahead = [follow(hours[:count])[0].skill_test.ahead for count in (1, 2, 3, 6)]
    assert ahead == [False, False, True, False]


def test_errors_that_do_not_last_put_it_ahead_at_most_once_in_twenty():
    trials = np.random.default_rng(2).normal(15, 2, (20, 4, 16))
    assert sum(follow(noise)[0].skill_test.ahead for noise in trials) <= 1


def test_a_repeat_changes_nothing_and_a_late_station_is_scored_once():
    cycle, _ = follow([18, [np.nan] + [18] * 15, 18])
    whole, span = measured([18, 18, 18]), (at(2), at(2))
    (late,) = cycle.follow(run(4), whole, NETWORK, span)
    assert np.isfinite(late.observed).tolist() == [True] + [False] * 15
    before = cycle.model_dump_json(by_alias=True)
    cycle = CorrectionCycle.model_validate_json(before)
    assert cycle.follow(run(4), whole, NETWORK, (at(1), at(3))) == []
    assert cycle.model_dump_json(by_alias=True) == before


def test_shelter_in_one_sector_is_learned_for_that_station_and_kept_off_the_grid():
    sheltered = [11.0] + [15.0] * 15
    _, verified = follow([sheltered, sheltered, 15, 15] * 100, sectors=(6, 6, 2, 2))
    west, east = verified[-3].step.gusts, verified[-1].step.gusts
    assert west["corrected"][0] < 12.5 < 13.5 < east["corrected"][0]
    first = verified[0].step.gusts["corrected_grid"]
    assert abs(west["corrected_grid"][0] - 15) < abs(first[0] - 15) / 2


def steps(folder, error, *, land):
    """20 m/s everywhere, and one station at 52°N 5°E. With `land`, the sea begins at 4.7°E."""
    ashore = np.broadcast_to(np.linspace(2, 8, 61) > 4.7, (41, 61)) * 1.0
    messages = b"".join(
        grib.wind(10, hours=hours, grid=GRID)
        + grib.wind(14, 100, hours=hours, grid=GRID)
        + grib.gust(20, hours=hours, grid=GRID)
        for hours in (1, 4, 8)
    )
    if land:
        messages += grib.message("land_fraction", ashore, 0, kind="surface", grid=GRID)
    product_of(folder, messages)
    place = np.array([[52.0], [5.0], [1.0]])
    correction = Correction.fit(at(0), "model", place, np.array([error]), np.array([0.006]))
    raw = Product(folder / "out.nc").steps
    return correction, corrected_steps(raw, correction)


def gust(step, latitude, longitude, height=10):
    return Points(step.product.grid, latitude, longitude).sample(step.field("gust", height))[0]


@pytest.mark.parametrize("land", [True, False])
def test_an_error_on_land_spreads_further_inland_than_out_to_sea(tmp_path, land):
    _, (step, *_) = steps(tmp_path, 0.2, land=land)
    inland, at_sea = gust(step, 52, 6.7) - 20, gust(step, 52, 3.3) - 20
    assert 0 < at_sea < 0.5 * inland
    assert gust(step, 54, 8) == pytest.approx(20)


def test_it_fades_to_nothing_and_the_grid_has_what_was_scored(tmp_path):
    correction, (soon, later, last) = steps(tmp_path, 0.2, land=True)
    assert 25 > gust(soon, 52, 5) > gust(later, 52, 5) > gust(last, 52, 5) == pytest.approx(20)
    assert [step.method(10) for step in (soon, later, last)] == ["corrected"] * 2 + ["model"]
    at_point = correction.at(np.array([[52.5], [6.0], [1.0]]))[0]
    assert soon.error[25, 40] == pytest.approx(at_point, rel=0.02)
    assert gust(soon, 52, 5, 100) - 24 == pytest.approx(gust(soon, 52, 5) - 20, abs=0.02)


def test_it_lowers_nothing_far_from_a_station_across_the_coast_or_aloft(tmp_path):
    _, (step, *_) = steps(tmp_path, -0.3, land=True)
    assert gust(step, 52, 5) < 17
    untouched = [gust(step, 52, 5.9), gust(step, 52, 4.6), gust(step, 52, 5, 100) - 4]
    assert untouched == pytest.approx([20, 20, 20], abs=0.01)
