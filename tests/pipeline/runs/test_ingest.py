"""Runs through one real service. Each test has a source of its own, named by its files."""

from datetime import timedelta

import numpy as np
import pytest
import shapely
import xarray as xr

from tests.support import grib
from tests.support.pipeline import Pipeline

SOURCES = ("order", "holes", "parts", "coast", "broken", "kept", "windless")
CONFIG = "[forecast]\nrun_timeout_seconds = 2\n[retention]\nruns = 3\n" + "".join(
    f'[[forecast.sources]]\nname = "{name}"\npattern = "{name}*"\nlast_step_hours = 12\n'
    for name in SOURCES
)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Pipeline(tmp_path_factory.mktemp("forecasts"), CONFIG) as service:
        yield service


def steps(gusts, *, later=0, **options):
    """A run that starts `later` hours after the first, with gusts by hour of the first."""
    options["run"] = grib.RUN + timedelta(hours=later)
    return {
        f"step{hours}": grib.wind(8, hours=hours, **options)
        + grib.gust(gusts.get(hours + later, 12), hours=hours, **options)
        for hours in range(13)
    }


def deliver(service, name, content):
    (service.inbox / name).write_bytes(content if isinstance(content, bytes) else grib.tar(content))
    service.wait_until_idle()


def runs(service, source):
    return [e["data"] for e in service.events("forecasts") if e["subject"] == source]


def story(service, source):
    return [(w["status"], w["level"]) for w in service.warnings(source=source)]


def test_an_older_run_never_overrides_a_newer_one_and_a_repeat_is_silent(service):
    deliver(service, "order-1.tar", steps({10: 22}, later=1))
    deliver(service, "order-0.tar", steps({10: 40}))
    assert story(service, "order") == [("issued", "yellow")]
    assert [run["status"] for run in runs(service, "order")] == ["complete"] * 2

    before = service.events()
    deliver(service, "order-1-again.tar", steps({10: 22}, later=1))
    assert service.events() == before

    deliver(service, "order-2.tar", steps({}, later=2))
    assert story(service, "order")[-1] != ("ended", "yellow")  # One calm run against two.
    deliver(service, "order-3.tar", steps({}, later=3))
    assert story(service, "order")[-1] == ("ended", "yellow")


def test_an_incomplete_run_names_what_it_lacks_and_is_no_all_clear_until_the_rest_comes(service):
    deliver(service, "holes-0.tar", steps({10: 22}))
    calm = steps({10: 9}, later=1)
    late = calm.pop("step9")
    calm["step4"] = grib.wind(8, hours=4, run=grib.RUN + timedelta(hours=1))
    deliver(service, "holes-1.tar", calm)
    run = runs(service, "holes")[-1]
    assert (run["status"], run["missing"]) == (
        "incomplete",
        ["+4 h: no gust", "+9 h: not received"],
    )
    assert story(service, "holes") == [("issued", "yellow")]
    assert service.metric("opswind_forecast_incomplete_steps", source="holes") == 2

    deliver(service, "holes-late", late + steps({}, later=1)["step4"])
    assert (runs(service, "holes")[-1]["status"], runs(service, "holes")[-1]["steps"]) == (
        "complete",
        13,
    )
    assert story(service, "holes")[-1] == ("ended", "yellow")


def test_one_step_over_several_files_is_one_product(service):
    def file(make):
        return b"".join(make(level, hours) for hours in range(13) for level in (10, 100))

    (service.inbox / "parts-tke").write_bytes(
        file(lambda z, h: grib.message("tke", 2, z, hours=h, edition=2))
    )
    deliver(service, "parts-wind", file(lambda z, h: grib.wind(10, z, hours=h, edition=2)))
    run = runs(service, "parts")[-1]
    assert (run["status"], run["method"]) == ("complete", "tke")
    with xr.open_dataset(service.data_dir / run["path"]) as product:
        np.testing.assert_allclose(product.gust, 15.8, atol=0.01)  # 2.9 σ, with σ = 2 m/s.


def test_in_winter_a_gust_that_warns_inland_does_not_at_sea(service):
    land = np.array([0, 0, 0, 1, 1, 1])  # Longitudes 4 to 6.5.
    mask = grib.message("land_fraction", land, 0, hours=0)
    deliver(service, "coast.tar", steps({10: 23}) | {"mask": mask})
    [area] = service.warnings(source="coast")[-1]["areas"]
    assert shapely.geometry.shape(area["geometry"]).bounds[::2] == pytest.approx((5.25, 6.75))


def test_a_step_that_cannot_be_computed_is_named_and_its_file_quarantined(service):
    members = steps({10: 22}) | {"step3": grib.wind(500, hours=3) + grib.gust(500, hours=3)}
    deliver(service, "broken.tar", members)
    [missing] = runs(service, "broken")[-1]["missing"]
    assert missing.startswith("+3 h: broken.tar/step3: ")
    assert story(service, "broken") == [("issued", "yellow")]
    [kept] = service.store.folders.quarantine.glob("*/broken.tar")
    assert kept.read_bytes() == grib.tar(members)


def test_tke_that_no_wind_follows_is_quarantined(service):
    deliver(service, "windless-tke", grib.message("tke", 2, edition=2))
    assert runs(service, "windless")[-1]["status"] == "incomplete"
    assert "windless-tke" in [event["subject"] for event in service.events("system")]


def test_only_the_newest_runs_and_their_inputs_are_kept(service):
    for later in range(5):
        deliver(service, f"kept-{later}.tar", steps({}, later=later))
    folders = service.store.folders
    assert len(list(folders.products.glob("kept/*"))) == 3
    assert sorted(path.name for path in folders.received.glob("*/file/kept*")) == [
        f"kept-{later}.tar" for later in (2, 3, 4)
    ]
    assert not list(folders.steps.iterdir())
    assert sum(run["source"] == "kept" for run in service.get("/api/v1/runs")) == 3
