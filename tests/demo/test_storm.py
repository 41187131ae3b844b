from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from opswind.demo.storm import Storm
from opswind.demo.terrain import Terrain

START, HOUR = datetime(2026, 1, 10, 6, tzinfo=UTC), timedelta(hours=1)
REGION = Terrain.at(np.linspace(51, 54, 40)[:, np.newaxis], np.linspace(3, 7, 40))
LAND = {
    "Utrecht": (52.09, 5.12),
    "Lelystad": (52.48, 5.5),
    "Middelburg": (51.5, 3.61),
    "Den Burg on Texel": (53.06, 4.8),
    "Norwich": (52.63, 1.3),
    "Bremen": (53.08, 8.8),
}
WATER = {
    "North Sea": (53, 3),
    "IJsselmeer": (52.82, 5.3),
    "Markermeer": (52.53, 5.22),
    "Wadden Sea": (53.15, 5.15),
    "Oosterschelde": (51.65, 3.7),
    "Strait of Dover": (51.0, 1.5),
}


@pytest.mark.parametrize("place", LAND | WATER)
def test_known_places_are_land_or_water(place):
    assert Terrain.at(*(LAND | WATER)[place]).land_fraction == (place in LAND)


@pytest.mark.parametrize("seed", range(4))
def test_the_storm_comes_passes_knmis_winter_orange_at_sea_and_inland_and_goes(seed):
    storm, sea = Storm(START, seed=seed), REGION.land_fraction == 0
    km_h = np.array([storm.weather(REGION, START + h * HOUR).gust * 3.6 for h in range(19)])
    assert km_h[:, sea].max() > 120
    assert km_h[:, REGION.land_fraction == 1].max() > 100
    assert km_h.max() < 160
    assert km_h[0].max() < 90
    assert km_h[-1].max() < 60


def test_strength_zero_is_a_breeze():
    storm = Storm(START, strength=0)
    assert 3 < storm.weather(REGION, storm.peak_time).gust.max() < 8


def test_the_sea_is_windier_than_the_land_and_the_land_more_turbulent():
    storm = Storm(START)
    weather = storm.weather(Terrain.at([52.3, 52.3], [4.2, 4.8]), START + 4 * HOUR)
    (sea, land), (sea_tke, land_tke) = weather.speed(10), weather.tke(10)
    assert sea > 1.15 * land
    assert land_tke > sea_tke


def test_the_wind_veers_and_the_air_cools_at_the_front():
    storm, ijmuiden = Storm(START), Terrain.at([52.46], [4.55])
    before, after = (storm.weather(ijmuiden, START + hours * HOUR) for hours in (4, 9))
    assert 200 < before.direction(10) < 250 < after.direction(10) < 320
    assert after.temperature(2) < before.temperature(2) - 2


def test_runs_are_more_wrong_the_further_they_look_ahead():
    storm = Storm(START)
    truth = storm.weather(REGION, storm.peak_time).speed(10)

    def error(leads):
        runs = (storm.peak_time - lead * HOUR for lead in leads)
        expected = [storm.weather(REGION, storm.peak_time, run=run).speed(10) for run in runs]
        return np.abs(expected - truth).mean()

    assert 0 < error(range(1, 7)) < 0.6
    assert error(range(40, 46)) > 2 * error(range(1, 7))
