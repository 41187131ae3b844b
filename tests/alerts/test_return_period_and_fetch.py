import numpy as np
import pytest
from pydantic import ValidationError

from opswind.alerts.areas.evaluate import AreaEvaluation
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.timeline import Gaps
from opswind.alerts.places import places_of
from opswind.alerts.sites.wind import SiteWind
from opswind.config.settings import Settings
from opswind.pipeline.warnings.return_periods import area_rarity, current_levels
from tests.support.products import GRID, at, patch, product

TOWN = {"id": "town", "latitude": 52.3, "longitude": 4.5, "unit": "m/s", "yellow": 20}
TOWN |= {"roughness_length": 0.3}


def at_sites(folder, direction, *sites):
    """The model has sea west of 4.45° E, with stronger wind than over the land."""
    sea = GRID.x.values < 4.45
    wind = {"wind_speed": np.where(sea, 20, 12), "wind_from_direction": direction}
    run = product(folder, {1: np.where(sea, 26, 22)}, **wind)
    settings = Settings(places={"sites": [TOWN | s | {"id": str(i)} for i, s in enumerate(sites)]})
    forecast = SiteWind(
        LaggedEnsemble(run.steps, [], settings.warnings), places_of(settings).sites, 0
    )
    (step,) = run.steps
    warned_by = forecast.predict(step, "gust")[0].value
    assert warned_by == pytest.approx(forecast.speed(step, "gust"))
    return forecast.speed(step, "wind_speed"), warned_by


def test_a_site_behind_the_coast_has_the_gust_of_wr_2017_01_section_4_4(tmp_path):
    coasts = [{"coast_km": km, "coast_bearing": 270} for km in (0.1, 0.5, 3.16)]
    wind, gust = at_sites(tmp_path, 270, {}, *coasts)
    assert gust[[0, 1, 3]] == pytest.approx([22, 26, 26], rel=0.002)
    assert gust[2] > 28
    assert wind[1] == pytest.approx(20) and wind[1] > wind[2] > wind[3] > wind[0]


def test_slanting_wind_has_a_longer_fetch_and_wind_off_the_land_none(tmp_path):
    coast = {"coast_km": 1.58, "coast_bearing": 270}
    assert at_sites(tmp_path, 210, coast)[1] == pytest.approx([26], rel=0.002)
    (tmp_path / "east").mkdir()
    assert at_sites(tmp_path / "east", 90, coast)[1] == pytest.approx([22])


def test_half_a_coast_is_refused():
    with pytest.raises(ValidationError, match="need each other"):
        Settings(places={"sites": [TOWN | {"coast_km": 1}]})


@pytest.mark.parametrize(("height", "expected"), [(10, ("inside", 5)), (100, None)])
def test_an_area_takes_its_rarity_from_the_stations_under_it_at_10_m(tmp_path, height, expected):
    table = tmp_path / "levels.csv"
    table.write_text(
        "station,period,gust_10m\ninside,1,24\ninside,5,27\ninside,9,29\nlee,1,10\nlee,30,12\n"
    )
    stations = {
        "inside": {"latitude": 52.1, "longitude": 4.1},
        "lee": {"latitude": 52.6, "longitude": 5.0},
    }
    rules = [{"name": "gust", "unit": "m/s", "yellow": 20, "height": height}]
    settings = Settings(climate={"table": table}, stations=stations, warnings={"rules": rules})
    gusts = {hour: patch(g, slice(10), slice(10), 15) for hour, g in {1: 25, 2: 27, 3: 22}.items()}
    run = LaggedEnsemble(product(tmp_path, gusts, heights=(10, 100)).steps, [], settings.warnings)
    evaluation = AreaEvaluation(run, settings.warnings.rules[0], settings.warnings, Gaps())
    draft = area_rarity(settings, run).added_to(evaluation.draft)
    rarity = draft(
        [interval for interval in evaluation.outlook(at(0)).intervals if interval.rank]
    ).rarity
    assert (rarity and (rarity.station, rarity.years)) == expected


def test_a_broken_table_is_logged_and_holds_nothing_up(tmp_path, caplog):
    assert current_levels(Settings(climate={"table": tmp_path / "gone.csv"})).curves == {}
    assert "gone.csv: cannot read" in caplog.text
