from contextlib import closing

import numpy as np
import pytest

from opswind.config.settings import Settings
from opswind.errors import InputError
from opswind.products.gusts.run import make_step, open_runs, run_attributes, write_product
from opswind.products.netcdf.joining import JoinedRun
from opswind.products.netcdf.reader import Product
from tests.support.grib import gust, message, wind

LAND = np.linspace(0, 1, 24).reshape(4, 6)
LAST_STEPS = {
    "is like the first": wind(7, hours=3),
    "has a further variable": wind(7, hours=3) + gust(20, hours=3),
    "has further heights": wind(7, hours=3) + wind(12, 200, hours=3),
    "has only a gust": gust(20, hours=3),
    "fails": wind(np.nan, hours=3),
}


def contents(product):
    layout = product.layout
    layers = [(name, layer) for name in layout.variables for layer in layout.layers(name)]
    return [
        (step.start, step.time, step.methods, [step.field(*own).tobytes() for own in layers])
        for step in product.steps
    ]


@pytest.mark.parametrize("last", LAST_STEPS)
def test_the_command_writes_the_bytes_that_the_service_joins_from_steps(tmp_path, last):
    land = message("land_fraction", LAND, 0)
    (tmp_path / "run").write_bytes(land + wind(5) + wind(6, hours=2) + LAST_STEPS[last])
    settings, steps = Settings(), []
    with open_runs([tmp_path / "run"], settings) as (run,):
        missing = write_product(run, tmp_path / "streamed.nc", settings.forecast)
        for lead in run.steps:
            try:
                make_step(run, lead, tmp_path / "step.nc", settings.forecast)
                steps += Product(tmp_path / "step.nc").steps
            except InputError:
                assert last == "fails"
    joined = JoinedRun(tmp_path / "joined.nc", steps, run_attributes(settings.forecast, missing))
    early = contents(joined.product)
    joined.finish()
    assert early == contents(Product(tmp_path / "joined.nc"))
    assert (tmp_path / "streamed.nc").read_bytes() == (tmp_path / "joined.nc").read_bytes()
    with Product(tmp_path / "streamed.nc") as product:
        assert len(product.steps) == (2 if last == "fails" else 3)
        assert product.land_fraction() == pytest.approx(LAND, abs=1e-3)


def test_a_joined_run_can_be_read_at_once_and_leaves_nothing_unless_it_is_finished(tmp_path):
    (tmp_path / "run").write_bytes(wind(5))
    with open_runs([tmp_path / "run"], Settings()) as (run,):
        make_step(run, 3600, tmp_path / "step.nc", Settings().forecast)
    with closing(
        JoinedRun(tmp_path / "out" / "run.nc", Product(tmp_path / "step.nc").steps, {})
    ) as own:
        assert own.product.steps[0].field("wind_speed", 10) == pytest.approx(5)
    assert not list((tmp_path / "out").iterdir())
