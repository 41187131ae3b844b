import math

import numpy as np
import pytest

from opswind.alerts.forecast.coast_mask import coast_and_sea
from opswind.alerts.thresholds import ranks, station_thresholds
from opswind.config.warnings import KNMI_GUSTS, Levels, Rule
from opswind.readers.grids import LAMBERT, Axis, Grid

GRID = Grid(LAMBERT, Axis(0, 2500, 40), Axis(0, 2500, 40))


def test_default_limits_are_knmi_s_and_red_is_unset():
    assert station_thresholds(KNMI_GUSTS) == pytest.approx((20.83, 27.78, math.inf), abs=0.005)
    coast = station_thresholds(KNMI_GUSTS, winter_coast=True)
    assert coast == pytest.approx((25.0, 33.33, math.inf), abs=0.005)


def test_a_limit_is_reached_from_its_own_value_and_never_by_a_missing_one():
    speeds = np.array([24.99, 25.0, 33.4, np.nan], np.float32)
    assert ranks(speeds, station_thresholds(KNMI_GUSTS, winter_coast=True)).tolist() == [0, 1, 2, 0]


def test_red_also_holds_on_the_winter_coast_and_never_below_its_orange():
    rule = Rule(name="r", unit="m/s", orange=25, red=30, coast_winter=Levels(orange=33))
    assert station_thresholds(rule, winter_coast=True) == (math.inf, 33, 33)


def test_the_coast_is_the_sea_and_the_land_near_it_but_not_a_small_lake():
    land = np.ones(GRID.shape)
    land[:, :10] = 0
    land[20:22, 30:32] = 0
    assert coast_and_sea(land, GRID, 5.0)[20].tolist() == [True] * 12 + [False] * 28
