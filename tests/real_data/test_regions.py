"""Real region files on a real run."""

from functools import partial

import numpy as np
import shapely

import opswind
from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.areas.region_mask import region_mask
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.lifecycle import reconcile
from opswind.alerts.forecast.timeline import Gaps
from opswind.alerts.places import places_of
from opswind.config.settings import load_settings
from opswind.products.netcdf.reader import Product


def test_real_regions_are_repaired_and_warned_of_the_gusts_within_them(data, tmp_path):
    settings = load_settings(places={"region_files": sorted(data.glob("regions/*.geojson"))})
    regions = {region.id: region for region in places_of(settings).regions}
    assert (regions["NL807"].name, regions["PV21"].name) == ("IJsselmeer", "Fryslân")
    assert all(region.shape.is_valid for region in regions.values())

    run = data / "forecasts/knmi_cy36_ijsselmeer_2017071900.grb"
    with opswind.forecast([run], tmp_path / "run.nc") as dataset:
        peaks = dataset.gust.sel(height=10).max("time").load()
    latitude, longitude = np.meshgrid(peaks.latitude, peaks.longitude, indexing="ij")
    product = Product(tmp_path / "run.nc")
    masks = {id: region_mask(region, product.grid) for id, region in regions.items()}
    coverage = [masks[id].coverage for id in ("NL807", "PV21", "PV31")]
    assert coverage == ["ok", "partly_outside", "outside_domain"]

    rules, now = settings.warnings, product.layout.reference_time
    ensemble = LaggedEnsemble(product.steps, [], rules)
    evaluation = AreaEvaluation(ensemble, rules.rules[0], rules, Gaps(), list(masks.values()))
    warned = set()
    for id, mask in masks.items():
        draft = partial(evaluation.draft, mask=mask)
        warnings = reconcile([], evaluation.outlook(now, mask), draft)
        windy = shapely.contains_xy(mask.region.shape, longitude, latitude) & (
            peaks.values >= 75 / 3.6
        )
        covered = shapely.union_all(
            [shapely.geometry.shape(a.geometry) for w in warnings for a in w.areas]
        )
        assert shapely.intersects_xy(covered.buffer(1e-4), longitude[windy], latitude[windy]).all()
        assert mask.region.shape.buffer(0.02).contains(covered) or not warnings
        warned |= {id} if warnings else set()
    assert "NL807" in warned
    assert "PV31" not in warned
