"""Scores and the correction in one real service. Each test has a day and a source of its own."""

from datetime import timedelta

import pytest

from tests.support import grib
from tests.support.pipeline import Pipeline
from tests.support.verification import STATION_TABLES, STATIONS, forecast, observe

CONFIG = "[retention]\nruns = 1\n" + "".join(
    f'[[forecast.sources]]\nname = "{name}"\npattern = "{name}*"\nlast_step_hours = 8\n'
    for name in ("scored", "low")
)
CONFIG += STATION_TABLES
HOUR = timedelta(hours=1)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Pipeline(tmp_path_factory.mktemp("verification"), CONFIG) as service:
        yield service


def test_each_pair_counts_once_whichever_side_comes_first(service):
    def scored(name="pairs", lead="0-3h", **labels):
        labels |= {"source": "scored", "method": "model", "lead": lead}
        return service.metric(f"opswind_score_{name}", **labels)

    start, two = grib.RUN, STATIONS[:2]
    observe(service, start, 21, two)
    forecast(service, "scored", start, 19, hours=range(7))
    assert scored() == 2
    assert scored("bias_meters_per_second") == pytest.approx(-2, abs=0.01)
    assert (scored("misses", level="yellow"), scored("hits", level="yellow")) == (2, 0)

    forecast(service, "scored", start, 19, hours=[7, 8])  # Reopens the run.
    observe(service, start, 21.2, two)  # Revised records.
    observe(service, start + HOUR, 21, two, records=range(2, 6))
    assert scored() == 2
    observe(service, start + HOUR, 21, two, records=range(2))
    assert scored() == 4

    forecast(service, "scored", start + 3 * HOUR, 22)
    assert len(service.get("/api/v1/runs")) == 1
    observe(service, start + 3 * HOUR, 21, two)
    assert (scored(), scored(lead="3-6h"), scored("hits", level="yellow")) == (6, 2, 2)
    (best,) = (s for s in service.get("/api/v1/scores") if s["method"] == "best" and s["n"] == 2)
    assert 0.5 < best["levels"]["yellow"]["brier"] < 0.8  # It gave a miss some chance.
    assert not service.events(type="job.failed")


def test_a_correction_earns_its_warning_keeps_it_through_a_new_run_and_lapses(service):
    def changes():
        events = service.events("system", type="correction")
        return [(e["type"], e["data"]["reason"]) for e in events if e["subject"] == "low"]

    def story():
        return [(w["status"], w["method"]) for w in service.warnings(source="low", kind="area")]

    start = grib.RUN + timedelta(days=5)
    forecast(service, "low", start, 16)  # So low that it would not even hold a warning up.
    for hour in range(2):
        observe(service, start + hour * HOUR, 25 + hour / 10, STATIONS)
    assert (changes(), story()) == ([], [])

    observe(service, start + 2 * HOUR, 25.2, STATIONS)
    assert changes() == [("opswind.correction.started.v1", "better")]
    assert story() == [("issued", "corrected")]
    assert service.metric("opswind_correction_in_charge", source="low") == 1
    assert service.metric("opswind_score_pairs", source="low", method="corrected") == 32

    series = service.get("/api/v1/stations/mast5/series")
    assert series["limits"] == {"yellow": 20.83, "orange": 27.78}
    assert (len(series["observed"]), series["observed"][-1]["gust"]) == (18, 25.2)
    (steps,) = (each["steps"] for each in series["forecasts"] if each["source"] == "low")
    assert [step["raw"] for step in steps] == pytest.approx([16] * 8, abs=0.01)
    assert steps[0]["corrected"] is None
    assert 25 > steps[3]["corrected"] > steps[7]["corrected"] > 16
    assert service.http.get("/api/v1/stations/nowhere/series").status_code == 404

    forecast(service, "low", start + 3 * HOUR, 16)
    assert story() == [("issued", "corrected")]

    forecast(service, "low", start + 5 * HOUR, 16)
    assert changes()[1:] == [("opswind.correction.stopped.v1", "no_data")]
    assert story()[-1][0] == "ended"
    assert service.metric("opswind_correction_in_charge", source="low") == 0
    assert not service.events(type="job.failed")
