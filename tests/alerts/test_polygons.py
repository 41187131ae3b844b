import json

import numpy as np
import pytest
import shapely

from opswind.alerts.polygons import outline
from opswind.readers.grids import REGULAR, ROTATED, Axis, Grid

POLE = (
    ("earth_radius", 6371229.0),
    ("grid_north_pole_latitude", 35.0),
    ("grid_north_pole_longitude", 172.0),
)
NETHERLANDS = Grid(REGULAR, Axis(49, 0.018, 390), Axis(0, 0.029, 390))
EUROPE = Grid(ROTATED, Axis(-13.6, 0.05, 564), Axis(-13.5, 0.05, 676), POLE)


@pytest.mark.parametrize("grid", [NETHERLANDS, EUROPE])
@pytest.mark.parametrize("share", [0.0001, 0.005, 1])
def test_a_polygon_is_valid_and_small_and_holds_every_point_in_exceedance(grid, share):
    mask = np.random.default_rng(1).random(grid.shape) < share
    geometry = outline(mask, grid)
    shape = shapely.geometry.shape(geometry)
    latitude, longitude = grid.position(*np.nonzero(mask))
    shapely.prepare(shape)
    assert shape.is_valid
    assert shapely.intersects_xy(shape, longitude, latitude).all()
    assert len(json.dumps(geometry)) < 20_000


def test_a_polygon_leaves_out_the_calm_around_and_within_it():
    mask = np.zeros(NETHERLANDS.shape, bool)
    mask[100:200, 100:200] = True
    mask[140:160, 140:160] = False
    shape = shapely.geometry.shape(outline(mask, NETHERLANDS))
    assert shape.area == pytest.approx(mask.sum() * 0.018 * 0.029, rel=0.01)
