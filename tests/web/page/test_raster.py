import eccodes
import numpy as np
import pytest
from pytest import approx

from opswind.products.netcdf.reader import Product
from opswind.readers.grids import REGULAR, Axis, Grid
from opswind.web.page.raster import coastline, raster_of, resampled
from tests.support import grib
from tests.support.inputs import product_of
from tests.support.products import GRID, patch


@pytest.mark.parametrize("keys", [grib.lambert(30, 40), grib.rotated(30, 40)])
def test_a_projected_field_lands_where_eccodes_places_it(tmp_path, keys):
    keys = keys | {name: 20_000 for name in ("DxInMetres", "DyInMetres") if name in keys}
    product_of(tmp_path, grib.wind(5, grid=keys))
    with Product(tmp_path / "out.nc") as product:
        grid = product.grid
    message = eccodes.codes_new_from_message(grib.message("u", 5, grid=keys))
    north, east = (eccodes.codes_get_array(message, name) for name in ("latitudes", "longitudes"))
    eccodes.codes_release(message)
    for own, wanted in zip(
        (north, (east + 180) % 360 - 180), raster_of(grid).positions(), strict=True
    ):
        found = resampled(own.reshape(grid.shape), grid)
        inside = np.isfinite(found)
        assert 0.5 < inside.mean() < 1
        assert found[inside] == approx(wanted[inside], abs=0.02)


def test_a_regular_grid_is_sent_as_it_is_unless_it_is_huge():
    assert raster_of(GRID) == GRID
    huge = raster_of(Grid(REGULAR, Axis(55.4, -0.01, 1791), Axis(-12, 0.01, 2801)))
    assert huge.shape == (1000, 1000)
    assert huge.y.values[[0, -1]] == approx([37.5, 55.4])


def test_the_coast_runs_between_land_and_sea_and_leaves_out_a_single_point():
    land = patch(1, slice(None), slice(10, None), elsewhere=0)
    land[5, 20] = 0
    (coast,) = coastline(land, GRID)
    assert sorted(coast) == [[4.3515, 52.0], [4.3515, 52.6525]]
    assert coastline(np.ones(GRID.shape), GRID) == []
