"""The board in a real browser, on a phone and on a desktop."""

import pytest
from selenium.webdriver import ActionChains

from tests.support.browser import Page, set_screen, set_zone
from tests.support.forecasts import between, deliver_gusts, site
from tests.support.sensors import crane, send, terminal
from tests.support.service import Service, wait_for

pytestmark = pytest.mark.external

HOUR = 3600
WORDS = {"yellow_label": "Slow down", "orange_label": "Stop", "red_label": "<b>$& {}"}
CONFIG = terminal(
    crane("a/b #1", name="Crane 1", **WORDS),
    crane("2", "mute", name="Crane 2", latitude=52.6005, unit="kn", yellow=33, orange=39, red=49),
    site("3", name="Crane 3", latitude=52.601, yellow=20, orange=22, **WORDS),
    site("far", name="Far buoy", latitude=40),
)
FIRST, SECOND, THIRD, FOURTH = (f".site-card:nth-of-type({n})" for n in (1, 2, 3, 4))


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """At 05:10 UTC. A storm is forecast from 11 to 14, and the first crane has just had a gust."""
    with Service(tmp_path_factory.mktemp("board"), CONFIG) as service:
        deliver_gusts(service, 5, between(11, 14, 30))
        send(service, 5 * HOUR + 1, [8] * 590 + [20.5] * 3 + [9] * 7)
        wait_for(lambda: service.events("observations"), "the record")
        service.wait_until_idle()
        yield service


@pytest.fixture
def visit(browser, service):
    def open_page(width, height, languages="en-GB", address=""):
        set_screen(browser, width, height, phone=width < 500)
        set_zone(browser, "Europe/Amsterdam")
        agent = {"userAgent": "test", "acceptLanguage": languages}
        browser.execute_cdp_cmd("Emulation.setUserAgentOverride", agent)
        browser.get(f"{service.url}/static/icon.svg")
        browser.execute_script("localStorage.clear(); sessionStorage.clear()")
        browser.get(f"{service.url}/{address}")
        wait_for(lambda: Page(browser).text("#board"), "the board")
        return Page(browser)

    yield open_page
    errors = [line["message"] for line in browser.get_log("browser") if line["level"] == "SEVERE"]
    assert [error for error in errors if "Failed to load resource" not in error] == []


def test_a_phone_opens_on_what_holds_now_what_is_measured_and_what_comes(visit):
    page = visit(360, 740)
    assert page[THIRD].rect["y"] + page[THIRD].rect["height"] < 740
    assert page.script("return document.documentElement.scrollWidth") == 360
    assert page.text(f"{FIRST} .holds") == "Stopas measured"
    assert (
        page.text(f"{FIRST} .measured") == "Gust 9 m/s, measured 0 s agoHighest in 10 min: 20.5 m/s"
    )
    assert "Until 07:19 or later<b>$& {} expected 13:00 to 16:00" in page.text(FIRST)
    assert page.text(f"{SECOND} .holds") == "Work may go onby the forecast"
    assert "The sensor has sent nothing. The forecast stands in" in page.text(SECOND)
    assert page.text(f"{THIRD} .change") == "Stop expected 13:00 to 16:00"
    assert "UnknownThis is no all-clearOutside the model's domain" in page.text(FOURTH)
    signs = {page[f"{card} path"].get_attribute("d") for card in (FIRST, SECOND, FOURTH)}
    assert len(signs) == 3
    assert "1 sensor silent" in page.text("#summary")


def test_a_dutch_browser_gets_dutch_until_english_is_chosen(visit):
    page = visit(360, 740, "nl-NL,en")
    assert "Hoogste in 10 min: 20,5 m/s" in page.text(FIRST)
    assert page.text(f"{THIRD} .change") == "Stop verwacht van 13:00 tot 16:00"
    assert page.text("#now") == "Nu"
    page.choose("#language", "EN")
    page.shows(SECOND, "Work may go on")


def test_each_site_has_an_address_with_its_chart_in_its_own_unit(visit):
    page = visit(1400, 900)
    page[f"{FIRST} a"].click()
    page.shows("#detail figcaption", "ForecastMeasured80% range")
    assert page.browser.current_url.endswith("#site/a%2Fb%20%231")
    assert (page.text(SECOND), page["#map"].is_displayed()) == ("", False)
    page.browser.back()
    page.shows(FOURTH, "Far buoy")
    page = visit(360, 740, address="#site/2")
    page.shows("#detail text.limit.yellow", "33")
    page = visit(360, 740, address="#site/gone%")
    page.shows("#board", "No site has this address")


def test_the_map_has_a_scale_and_tells_three_cranes_on_one_quay_apart(visit):
    page = visit(1400, 1100)
    page.shows("#scale", " km")
    page.shows("#caption", "Gust")
    # The map is centred on them.
    names = {page.speed_at(-50, down): down for down in (-21, 0, 21)}
    assert names.keys() == {"Crane 1", "Crane 2", "Crane 3"}
    page.speed_at(-50, names["Crane 3"])
    ActionChains(page.browser, 0).click().perform()
    page.shows("#place-name", "Crane 3")
    assert page.pixels(0xD5, 0xE0, 0xEF) > 20  # The towns' ink.
    page["#canvas"].send_keys("+" * 20)
    page.shows("#scale", "50 m")


def test_a_board_that_is_cut_off_keeps_its_warnings_and_vouches_for_no_calm(visit):
    page = visit(1400, 900)
    page.browser.set_network_conditions(offline=True, latency=0, throughput=0)
    try:
        page.shows(f"{SECOND} .holds", "Unknown")
        assert page.text(f"{FIRST} .holds") == "Stopmay be out of date"
        assert "measured 0 s ago" not in page.text(FIRST)
        assert "No warning expected" not in page.text("#board")
    finally:
        page.browser.delete_network_conditions()
