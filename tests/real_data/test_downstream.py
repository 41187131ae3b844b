"""Real forecasts as point series and as exports."""

import json

import numpy as np
import pytest
from jsonschema import Draft202012Validator
from pytest import approx
from referencing import Registry, Resource
from referencing.jsonschema import DRAFT202012

import opswind
from opswind.products.export.formats import write_export
from opswind.products.netcdf.reader import Product
from opswind.web.edr.coverage import coverage
from opswind.web.edr.query import select
from tests.support.conventions import cf_findings
from tests.support.grib import read_with_eccodes

FILES = (
    "knmi_cy36_ijsselmeer_2017071900.grb",
    "knmi_c99_rotated_wind_20120913.grb",
    "aromearctic_fc2018071000+003grib_fp",
    "meps_uv_hybrid65_20221111.grib2",
)


@pytest.fixture(scope="module", params=FILES)
def run(request, data, tmp_path_factory):
    """A real file, and its product."""
    source, path = data / "forecasts" / request.param, tmp_path_factory.mktemp("run") / "run.nc"
    opswind.forecast(source, path).close()
    with Product(path) as product:
        yield source, product


@pytest.fixture(scope="module")
def validator(schemas):
    parts = [json.loads(path.read_text()) for path in (schemas / "covjson").glob("*.json")]
    resources = [(part["$id"], Resource.from_contents(part, DRAFT202012)) for part in parts]
    registry = Registry().with_resources(resources)
    return Draft202012Validator({"$ref": "/schemas/coveragejson"}, registry=registry)


def test_point_forecasts_are_valid_coveragejson_with_the_gust_of_the_grid_point(run, validator):
    source, product = run
    given = next(read_with_eccodes(source, "latitudes", "longitudes"))
    rows, columns = product.grid.shape
    index, height = rows // 2 * columns + columns // 2, product.heights[0]
    point = f"({(given['longitudes'][index] + 180) % 360 - 180} {given['latitudes'][index]})"
    one = coverage(product, select(product, f"POINT{point}", str(height)))
    several = coverage(product, select(product, f"MULTIPOINT({point},{point})"))
    for answer in (one, several):
        validator.validate(json.loads(json.dumps(answer, allow_nan=False)))
    stored = [step.field("gust", height).flat[index] for step in product.steps]
    assert one["ranges"]["gust"]["values"] == approx(stored, abs=0.03)
    del one["domain"]["axes"]["t"]
    assert not validator.is_valid(one)


def test_exports_meet_cf_and_lie_where_eccodes_puts_the_input(run):
    source, product = run
    for name in ("export.nc", "export.grib2"):
        write_export(product.path, product.path.with_name(name), product.heights[0])
    assert cf_findings(product.path) == cf_findings(product.path.with_name("export.nc")) == []
    given, found = (
        next(read_with_eccodes(path, "latitudes", "longitudes"))
        for path in (source, product.path.with_name("export.grib2"))
    )
    for key in given:
        assert np.abs((found[key] - given[key] + 180) % 360 - 180).max() < 1e-3
