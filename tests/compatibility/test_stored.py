"""What a release stored opens whole in this one."""

import hashlib
import json
from datetime import timedelta
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

import opswind
from opswind.store.archive import Archive
from tests.compatibility.stored import STORED, reading, service_on_copy
from tests.support import commands, grib
from tests.support.service import wait_for
from tests.support.stations import ten_minute_file

each_release = pytest.mark.parametrize("stored", sorted(STORED.iterdir()), ids=lambda p: p.name)
CAP = "{urn:oasis:names:tc:emergency:cap:1.2}"


def as_far_as(expected, found):
    """`found` without the fields that have been added since."""
    if isinstance(expected, dict) and isinstance(found, dict):
        return {key: as_far_as(expected[key], found[key]) for key in expected if key in found}
    if isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        return list(map(as_far_as, expected, found))
    return found


def test_this_version_has_stored_a_directory():
    assert (STORED / opswind.__version__).is_dir(), "run `python -m tests.compatibility`"


@each_release
def test_it_gives_the_answers_that_it_gave_then(stored, tmp_path):
    expected = json.loads((stored / "expected.json").read_text())
    with reading(stored, tmp_path) as service:
        for route, answer in expected["answers"].items():
            assert answer, route
            assert as_far_as(answer, service.get(f"/api/v1/{route}")) == answer, route
        assert [event["id"] for event in service.events()] == expected["events"]
        assert service.metric("opswind_files_total", kind="observation", outcome="processed") == 2

        (run,) = expected["answers"]["runs"]
        product = service.http.get(f"/{run['path']}").content
        assert hashlib.sha256(product).hexdigest() == run["sha256"]
        point = service.get("/edr/collections/model/position", coords="POINT(5 52.5)", z=10)
        assert point["ranges"]["gust"]["values"][1:] == pytest.approx([24] * 5, abs=0.02)
        feed = ElementTree.fromstring(service.http.get("/cap/feed.atom").content)
        assert len(feed.findall("{*}entry")) == len(expected["answers"]["warnings"])


@each_release
def test_a_service_carries_on_from_it(stored, tmp_path):
    """The waiting files, a record of 30 m/s and a run of 34 m/s, turn each warning orange."""
    expected = json.loads((stored / "expected.json").read_text())
    stood = {warning["id"]: warning for warning in expected["answers"]["warnings"]}
    assert sorted(warning["kind"] for warning in stood.values()) == ["area", "site", "station"]
    with service_on_copy(stored, tmp_path) as service:
        service.wait_until_idle()
        service.feed(ten_minute_file(tmp_path, grib.RUN + timedelta(minutes=70), {"06240": [30]}))
        assert service.metric("opswind_files_total", kind="observation", outcome="duplicate") == 1

        standing = {warning["id"]: warning["level"] for warning in service.get("/api/v1/warnings")}
        assert standing == dict.fromkeys(stood, "orange")
        events = service.events()
        assert len({event["id"] for event in events}) == len(events)
        new = [event for event in events if event["id"] not in expected["events"]]
        assert {event["type"].removeprefix("opswind.") for event in new} == {
            "observation.recorded.v1",
            "forecast.complete.v1",
            "warning.updated.v1",
        }
        for update in (event["data"] for event in new if "warning" in event["type"]):
            assert update["revision"] > stood[update["id"]]["revision"]

        assert [run["status"] for run in service.get("/api/v1/runs")] == ["complete"] * 2
        assert len(service.get("/api/v1/scores")) >= len(expected["answers"]["scores"])
        # The shipped table would give `hourly`.
        assert service.get("/api/v1/stations/06240")["exposure_method"] == "sigma"
        sent = {path.stem for path in stored.glob("data/cap/*.xml")}
        wait_for(lambda: cited(service.data_dir) >= sent, "CAP updates of the stored messages")
        if "sinks.notify" in (stored / "opswind.toml").read_text():  # It knows what it has told.
            assert wait_for(lambda: service.phone.titles, "a message")[0].startswith("Worse")

    assert len(Archive(service.store.folders.archive).records("06240")) == 12 * 144 + 6 + 1
    commands.opswind("atlas", "--data-dir", service.data_dir, "-o", tmp_path / "atlas.nc")
    maps = xr.load_dataset(tmp_path / "atlas.nc")
    assert (maps.hours == 6).all()  # Five were stored, and the waiting run reaches one further.
    np.testing.assert_allclose(maps.mean_wind, 9 + np.log(100), atol=0.02)


def cited(data_dir):
    messages = (ElementTree.parse(path) for path in data_dir.glob("cap/*.xml"))
    references = " ".join(message.findtext(f"{CAP}references", "") for message in messages)
    return {reference.split(",")[1] for reference in references.split()}
