"""`forecast.area`. The expected values are those of the product of the whole grid."""

import numpy as np
import pytest

import opswind
from tests.support import grib
from tests.support.forecasts import SOURCES, active, deliver, site, step
from tests.support.inputs import product_of

RAMP = 5 + np.arange(30 * 40).reshape(30, 40) / 100
GRIDS = {
    "regular": grib.regular(30, 40, (56, -2), (48, 11)),
    "rotated": grib.rotated(30, 40),
    "lambert": grib.lambert(30, 40, DxInMetres=20_000, DyInMetres=20_000),
}


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("area", ["[4.2, 52.5, 4.4, 52.7]", '"places"'])
def test_a_cropped_product_is_a_part_of_the_whole(tmp_path, grid, area):
    data = grib.wind(RAMP, grid=GRIDS[grid]) + grib.gust(2 * RAMP, grid=GRIDS[grid])
    whole = product_of(tmp_path, data)
    part = product_of(tmp_path, data, config=f"[forecast]\narea = {area}\n" + site("crane"))
    assert part.gust.size < whole.gust.size / 8
    assert part.latitude.min() < 52.5 < 52.7 < part.latitude.max()
    assert part.longitude.min() < 4.2 < 4.4 < part.longitude.max()
    same = whole.sel({name: part[name] for name in part.gust.dims[2:]}, method="nearest")
    for name in ("gust", "wind_from_direction", "latitude", "longitude"):
        assert part[name].values == pytest.approx(same[name].values, abs=1e-4)
    assert part.source == whole.source


def test_an_area_that_is_wrong_or_elsewhere_is_refused(tmp_path):
    with pytest.raises(opswind.InputError, match=r"lies outside forecast\.area"):
        product_of(tmp_path, grib.wind(5), config="[forecast]\narea = [20, 10, 21, 11]")
    with pytest.raises(opswind.ConfigError, match="west, south, east, north"):
        product_of(tmp_path, grib.wind(5), config="[forecast]\narea = [5, 52, 4, 53]")
    with pytest.raises(opswind.ConfigError, match="needs a site or a region"):
        product_of(tmp_path, grib.wind(5), config='[forecast]\narea = "places"')


def test_the_service_keeps_only_the_area_and_warns_from_it(start_pipeline):
    service = start_pipeline('[forecast]\narea = "places"\n' + SOURCES + site("crane"))
    deliver(service, (step(0, hour, 29, 18, grid=GRIDS["regular"]) for hour in range(4)))
    (announced,) = service.events("forecasts")
    assert announced["data"]["size"] < 20_000  # The whole grid takes 170 kB.
    assert active(service, kind="site")
