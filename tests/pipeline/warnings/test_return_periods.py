"""How rare a gust is, from a station file and a run to events, the API, CAP and the demo."""

from datetime import timedelta

from opswind.demo.event_text import describe
from tests.support import cap, grib
from tests.support.service import wait_for
from tests.support.stations import ten_minute_file

CONFIG = """
[climate]
table = "levels.csv"
[stations.pier]
latitude = 52.6
longitude = 4.7
sensor_height = 40
surface = "sea"
[[forecast.sources]]
name = "model"
pattern = "model*"
last_step_hours = 3
"""
LEVELS = "station,period,gust_10m\npier,1,22\npier,5,25\npier,20,27\n"
STEP = timedelta(minutes=10)


def told(rarity):
    return rarity and (rarity["station"], rarity["years"], rarity["rarer"])


def test_observations_forecasts_and_warnings_say_how_rare_the_gust_is(start_pipeline, tmp_path):
    (tmp_path / "levels.csv").write_text(LEVELS)
    service = start_pipeline(CONFIG)
    steps = {
        f"step{hour}": grib.wind(8, hours=hour) + grib.gust(gust, hours=hour)
        for hour, gust in enumerate([12, 12, 25, 12])
    }
    (service.inbox / "model.tar").write_bytes(grib.tar(steps))
    service.wait_until_idle()
    # Schiphol, in the shipped table, sees 25 m/s every year, so the pier is where it is rarest.
    assert {told(w["rarity"]) for w in service.warnings(kind="area")} == {("pier", 5, False)}

    # TR-188 divides a gust at 40 m by 1.126, so the pier has 15, 25 and 26 m/s at 10 m.
    gusts = {"pier": [16.9, 28.15, 29.3], "unfitted": [17, 28, 29], "06240": [14, 15, 16]}
    service.feed(ten_minute_file(tmp_path, grib.RUN + STEP, gusts))
    records = [event["data"] for event in service.events("observations")]
    expected = [None, ("pier", 5, False), ("pier", 10, False)]
    assert [told(r["rarity"]) for r in records if r["rarity"]] == expected[1:]
    assert [w["rarity"] for w in service.warnings(subject="unfitted")][-1] is None
    assert told(service.warnings(subject="pier")[0]["rarity"]) == ("pier", 5, False)
    (standing,) = (w for w in service.get("/api/v1/warnings") if w["subject"] == "pier")
    assert told(standing["rarity"]) == ("pier", 5, False)  # 1 m/s more is not worth a message.
    series = service.get("/api/v1/stations/pier/series")
    assert [told(record["rarity"]) for record in series["observed"]] == expected
    assert [told(s["rarity"]) for s in series["forecasts"][0]["steps"]] == [*expected[:2], None]

    storm = {"pier": [36, 31], "06240": [39, 32]}
    service.feed(ten_minute_file(tmp_path, grib.RUN + 4 * STEP, storm))
    assert told(service.warnings(subject="06240")[-1]["rarity"]) == ("06240", 12, True)
    first, *_, last = (event for event in service.events("warnings") if event["subject"] == "pier")
    assert told(last["data"]["rarity"]) == ("pier", 20, True)
    assert "about once in 5 years" in describe(first)

    def in_cap(text):
        messages = cap.feed_messages(service)
        return any(
            text in info.findtext("description") for m in messages for info in m.iter("info")
        )

    wait_for(
        lambda: in_cap("station pier is one that comes there less often than once in 20"), "CAP"
    )
    assert in_cap("station pier komt daar ongeveer eens in de 5 jaar voor")
