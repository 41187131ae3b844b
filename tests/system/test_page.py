"""The page in a real browser, on a real service."""

import csv
import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from selenium.webdriver import Keys

from tests.support import forecasts, grib
from tests.support.browser import Page, set_screen
from tests.support.inputs import ten_minute_file
from tests.support.service import Service, wait_for

pytestmark = pytest.mark.external

TOKEN = "a-token-for-tests"
MARKUP = '<img src=x onerror="document.title=1"><b>&amp;'
SOURCES = "".join(
    f'[[forecast.sources]]\nname = "{name}"\npattern = "{name}*"\nlast_step_hours = 3\n'
    for name in ("coast", "lambert")
)
CONFIG = f"""{SOURCES}
[http]
token = "{TOKEN}"
[places]
site_files = ["sites.csv"]
region_files = ["regions.geojson"]
[stations.06260]
name = '{MARKUP} mast'
"""
# From 52°N 4°E to 53.5°N 6.5°E. The north has a gale in the first two hours.
GRID = grib.regular(16, 26)
GALE = np.where(np.arange(16)[:, None] >= 8, 30.0, 10.0) * np.ones(26)


def run(grid, gust, land=None, start=grib.RUN):
    def step(hours):
        given = {"grid": grid, "hours": hours, "run": start}
        ground = b"" if land is None else grib.message("land_fraction", land, 0, **given)
        winds = grib.wind(5, **given) + grib.wind(7, 50, **given)
        return winds + grib.gust(gust if hours < 3 else 8, **given) + ground

    return b"".join(map(step, range(4)))


def write_places(folder):
    with (folder / "sites.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["id", "name", "latitude", "longitude", "unit", "yellow", "red"])
        rows.writerow(["a/b?c#d", f"{MARKUP} crane", 53.3, 5, "m/s", 20, 28])
        rows.writerow(["far", "Far buoy", 40, -30, "m/s", 20, 28])
        for n in range(9998):
            rows.writerow(
                [n, f"Pole {n}", 53.1 + n // 100 / 500, 5.5 + n % 100 / 200, "m/s", 20, 50]
            )
    ring = [[4.2, 53.0], [4.6, 53.0], [4.6, 53.4], [4.2, 53.0]]
    region = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"name": f"{MARKUP} bay"}, "geometry": region}
    (folder / "regions.geojson").write_text(json.dumps(feature))


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    write_places(folder)
    with Service(folder, CONFIG) as service:
        land = (np.arange(26) > 10) * np.ones((16, 1))
        (service.inbox / "coast").write_bytes(run(GRID, GALE, land))
        (service.inbox / "lambert").write_bytes(run(grib.lambert(), 15))
        service.wait_until_idle()
        records = {"ff": [[20], [4]], "gff": [[31], [6]], "dd": 250, "records": 2}
        path = folder / "stations.nc"
        service.feed(ten_minute_file(path, ["06260", "06290"], start="2026-01-15 06:10", **records))
        yield service


@pytest.fixture
def page(browser, service):
    """As on a first visit, but with the token. It must get through the test without an error."""
    set_screen(browser, 1400, 900)
    browser.get(f"{service.url}/static/icon.svg")
    browser.execute_script("localStorage.clear(); sessionStorage.clear()")
    browser.execute_script("sessionStorage['opswind.token'] = arguments[0]", TOKEN)
    browser.get_log("browser")
    browser.get(service.url)
    page = Page(browser)
    page.choose("#unit", "km/h")
    page.shows("#caption", "Thu 06:00 – 07:00")
    yield page
    errors = [line["message"] for line in browser.get_log("browser") if line["level"] == "SEVERE"]
    assert [error for error in errors if "favicon.ico" not in error] == []  # Of the first address.


def test_the_map_shows_the_chosen_source_time_height_and_unit(page):
    assert page.text("#mode") == "Replay: not live"
    assert page.text("#alarm") == ""
    wait_for(lambda: page.speed_at(-40, -70) == "108 km/h", "the gale in the north")
    assert page.speed_at(-40, 40) == "36 km/h"
    orange = 0xFF, 0x90, 0x24
    in_the_gale = page.pixels(*orange)
    for unit, gale in {"m/s": "30 m/s", "knots": "58 kn", "Beaufort": "11 Bft"}.items():
        page.choose("#unit", unit)
        page.shows("#warnings", gale)
    page.choose("#unit", "m/s")

    page["#time"].send_keys(Keys.END)
    page.shows("#caption", "08:00 – 09:00")
    assert page.speed_at(-40, -70) == "8 m/s"
    wait_for(lambda: page.pixels(*orange) < in_the_gale / 2, "the warning area to go")
    page.choose("#height", "50 m")
    page.choose("#layer", "Mean wind")
    page.shows("#caption", "Mean wind, at 50 m")
    assert page.speed_at(-40, -65) == "7 m/s"

    page.choose("#height", "10 m")
    page.choose("#layer", "Gust, the model's own")
    page.choose("#source", "lambert")  # Projected, and without a land fraction.
    page["#now"].send_keys(Keys.ENTER)
    wait_for(lambda: page.speed_at(-40, 40) == "15 m/s", "the other source")
    page["#play"].send_keys(Keys.SPACE)
    page.shows("#caption", "07:00 – 08:00")


def test_a_warning_has_its_probability_and_its_rarity(page):
    assert page.text(".line.red") == "red108 km/h76%Thu 06:00 – 08:00coast"
    assert "about once in" in page.text("[data-place='station:06260']")


def test_names_from_files_stay_text(page):
    for name in ("crane", "bay", "mast"):
        assert f"{MARKUP} {name}" in page.text("#warnings")
    page.find(f"{MARKUP} crane")
    assert page.script("return document.querySelectorAll('img').length") == 0
    refusal = "try { document.body.innerHTML = '<b>' } catch (error) { return error.name }"
    assert page.script(refusal) == "TypeError"
    assert any("Trusted" in line["message"] for line in page.browser.get_log("browser"))


def test_a_place_is_found_among_ten_thousand_and_charted_on_a_phone(page):
    set_screen(page.browser, 360, 740, phone=True)
    assert page.text("#summary strong") == "red warning now"
    assert "And 9976 more" in page.text("#board")
    assert f"{MARKUP} crane" in page.text(".site-card.red h2")
    assert "And 9899 more at sites" in page.text("#warnings")
    page.find("Pole 9997")
    page.shows("#detail", "Next work window: Thu 08:00 – 09:00 at least")
    assert page.text("#detail text.limit.yellow") == "72"
    page.find("Far buoy")
    page.shows("#detail", "Outside the model's domain: this is no all-clear")
    page["[data-place='station:06260']"].send_keys(Keys.ENTER)
    page.shows("#detail", "Gust 112 km/h, mean 72 km/h at 06:20")
    assert page.text("#detail figcaption") == "Raw forecastCalibratedObserved80% range"
    assert page.script("return document.documentElement.scrollWidth") == 360


def test_the_token_is_asked_for_until_it_is_right(page):
    page.script("sessionStorage.clear()")
    page.browser.refresh()
    wait_for(page["#login"].is_displayed, "the question")
    assert page.text("#summary strong") == "Warnings unknown"
    page["#token"].send_keys("wrong", Keys.ENTER)
    page.shows("#refused", "refused")
    page["#token"].send_keys(TOKEN, Keys.ENTER)
    page.shows("#summary", "red warning")
    assert not page["#login"].is_displayed()
    assert page.script("return localStorage['opswind.token']") is None
    assert all("401" in line["message"] for line in page.browser.get_log("browser"))


def test_no_warnings_is_an_all_clear_only_while_data_is_fresh(browser, start_service, tmp_path):
    service, page = start_service(SOURCES, clock="wall"), Page(browser)
    now = datetime.now(UTC)

    def deliver(hours_ago):
        time = now - timedelta(hours=hours_ago)
        start = f"{time:%Y-%m-%d %H}:{time.minute // 10}0"
        calm = {"ff": 3 + hours_ago, "gff": 5 + hours_ago, "dd": 200}
        service.feed(ten_minute_file(tmp_path / f"{hours_ago}.nc", ["06260"], start=start, **calm))
        return time.replace(minute=0, second=0, microsecond=0)

    browser.get(service.url)
    page.shows("#alarm", "No data has arrived yet")
    page.shows("#map-note", "No forecast to show")
    assert page.text("#summary strong") == "Warnings unknown"
    assert not page["#mode"].is_displayed()

    (service.inbox / "coast-old").write_bytes(run(GRID, 9, start=deliver(9)))
    page.shows("#alarm", "the newest station record is 9 h")
    page.shows("#alarm", "the newest run of coast is")
    assert page.text("#summary strong") == "Warnings unknown"

    (service.inbox / "coast-new").write_bytes(run(GRID, 9, start=deliver(0)))
    wait_for(lambda: page.text("#summary") == "No warnings", "the all-clear")
    assert page.text("#alarm") == ""

    service.stop()
    page.shows("#alarm", "Not updating: the service cannot be reached")
    assert page.text("#summary strong") == "Warnings unknown"


def test_the_headline_tells_now_from_later(browser, start_service):
    service, page = start_service(forecasts.SOURCES + forecasts.site("crane")), Page(browser)
    gusts = forecasts.between(12, 16, 21) | forecasts.between(14, 15, 35)
    forecasts.deliver_gusts(service, 5, gusts)
    browser.get(service.url)
    page.shows("#summary strong", "No warning now")
    page.shows("#summary", "yellow from Wed 12:00")
    page.shows("#summary", "red from Wed 14:00")
    assert "Wed 14:00 – 15:00modelyellow Wed 12:00 – 16:00" in page.text(".line.red")
