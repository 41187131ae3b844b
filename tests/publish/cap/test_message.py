import pytest
import shapely

from opswind.config.sinks import CapSettings
from opswind.publish.cap.message import compose
from tests.support import cap
from tests.support.announcing import HOUR, NOON, area, expected, observed


def told(*warnings, mode="live", step=HOUR / 6):
    earlier, documents = [], []
    for i, warning in enumerate(warnings):
        options = {
            "identifier": f"m{i}",
            "now": NOON + i * step,
            "mode": mode,
            "settings": CapSettings(),
        }
        earlier, xml = compose(warning, earlier, **options)
        documents.append(xml)
    return cap.checked(documents)


def test_a_station_warning_is_alerted_updated_and_cleared():
    first = observed()
    second = first.updated("level", level="orange")
    alert, update, clear = told(first, second, second.ended("subsided", end=NOON))
    assert [a.findtext("msgType") for a in (alert, update, clear)] == ["Alert", "Update", "Update"]
    assert clear.findtext("references") == (
        "opswind,m0,2022-02-18T12:00:00-00:00 opswind,m1,2022-02-18T12:10:00-00:00"
    )
    levels = [cap.parameters(a.find("info"))["awareness_level"] for a in (alert, update, clear)]
    assert levels == ["2; yellow; Moderate", "3; orange; Severe", "1; green; Minor"]
    assert clear.findtext("info/responseType") == "AllClear"
    assert alert.findtext("info/area/circle") == "52.1000,5.1800 1"
    assert (alert.findtext("status"), alert.findtext("info/certainty")) == ("Actual", "Observed")
    english, dutch = (info.findtext("description") for info in alert.iter("info"))
    assert "90 km/h (25.0 m/s)" in english and "windstoten tot 90 km/h (25,0 m/s)" in dutch


@pytest.mark.parametrize("reason", ["withdrawn", "merged", "rule_removed"])
def test_an_ending_that_was_not_measured_is_a_cancel_and_no_all_clear(reason):
    _, cancel = told(expected(), expected().ended(reason))
    assert cancel.findtext("msgType") == "Cancel"
    assert cancel.findtext("info/responseType") == "None"


@pytest.mark.parametrize("mode", ["replay", "demo"])
def test_what_is_not_live_is_an_exercise_even_with_the_longest_headline(mode):
    warning = expected(name="x" * 500, variable="wind_speed", level="orange")
    for alert in told(warning, warning.ended("withdrawn"), mode=mode):
        assert alert.findtext("status") == "Exercise"
        assert alert.findtext("info/headline").startswith("EXERCISE")


def test_messages_of_one_second_are_in_order_and_expired_ones_are_not_cited():
    warnings = observed(), observed().updated("peak"), observed().updated("peak").updated("peak")
    assert [a.findtext("sent")[17:19] for a in told(*warnings, step=0 * HOUR)] == ["00", "01", "02"]
    _, second, third = told(*warnings, step=7 * HOUR)
    assert cap.references(third) == [cap.triple(second)]


def test_each_level_has_its_own_area_and_period_and_holes_are_filled():
    ring = shapely.box(3, 51, 7, 54) - shapely.box(4, 52, 6, 53)
    yellow = area("yellow", ring | shapely.box(4.5, 52.2, 5, 52.5) | shapely.box(-1, 50, 0, 51))
    orange = area("orange", shapely.box(3, 51, 4, 52), NOON + HOUR / 2, NOON + 5 * HOUR)
    warning = expected(level="orange", onset=NOON, areas=(yellow, orange))
    first, later = told(warning, warning.updated("peak"), step=6 * HOUR)
    high, _, low, _ = first.findall("info")
    assert (high.findtext("severity"), high.findtext("urgency")) == ("Severe", "Expected")
    assert cap.time_of(high, "expires") == NOON + 5 * HOUR
    assert cap.time_of(low, "expires") == NOON + 9 * HOUR
    assert "51.0000,3.0000" in high.findtext("area/polygon")
    assert sorted(polygon.area for polygon in cap.polygons(low)) == [1, 12]
    assert {info.findtext("severity") for info in later.iter("info")} == {"Moderate"}


def test_sites_regions_chances_and_mean_wind():
    site = expected("crane", kind="site", variable="wind_speed", probability=0.3, height=80)
    info = told(site)[0].find("info")
    assert (info.findtext("event"), info.findtext("certainty")) == ("Mean wind", "Possible")
    assert "30%" in info.findtext("description") and "80 m" in info.findtext("description")
    assert [child.tag for child in info.find("area")] == ["areaDesc", "circle"]
    info = told(expected("NL007", kind="region", name="Groningen", probability=0.8))[0].find("info")
    assert (info.findtext("certainty"), info.findtext("urgency")) == ("Likely", "Future")
    assert info.findtext("area/geocode/value") == "NL007" and cap.polygons(info)


def test_a_name_stays_text_and_a_station_may_lack_a_position():
    name = "<b>A&B</b> {level} ]]> é\x00\x1b\ufffe."
    (alert,) = told(observed(name=name, latitude=None))
    assert [child.text for child in alert.find("info/area")] == ["<b>A&B</b> {level} ]]> é   ."]
