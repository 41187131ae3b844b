"""All that a replay has left, in a form that two replays can be compared in."""

import hashlib
import re
import sqlite3
from collections import defaultdict
from contextlib import closing

from opswind.store import verification
from opswind.store.keys import STREAMS
from opswind.store.runs import summaries
from tests.support import cap

_QUARANTINE_TIME = re.compile(r"\d{8}T\d{6}\.\d+Z")


def outcome(service):
    store = service.store
    return {
        **events_by_lane(service),
        "archive": archive(service),
        "products": whole_products(service),
        "scores": [
            (s, verification.scores(store.read, s)) for s in verification.sources(store.read)
        ],
        "exposure": [store.folders.exposure_table.read_text()],
        "quarantine": sorted(path.name for path in store.folders.quarantine.glob("*/[!.]*")),
    }


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name in expected:
        for number, (own, other) in enumerate(zip(found[name], expected[name], strict=False)):
            assert own == other, f"{name}, number {number}:\n{own}\ninstead of\n{other}"
        assert len(found[name]) == len(expected[name]), name


def events_by_lane(service):
    """In order. Station files have a lane of their own, so their warnings are listed apart."""
    lanes = defaultdict(list)
    for stream in STREAMS:
        for event in service.events(stream):
            if event["type"].startswith("opswind.fault."):  # It tells of the disturbance itself.
                continue
            at_station = stream == "warnings" and event["data"]["kind"] == "station"
            lanes["station warnings" if at_station else stream].append(timeless(event))
    # A file is refused in the lane that reads it.
    lanes["system"].sort(key=lambda event: event["id"] if "quarantined" in event["type"] else "")
    return lanes


def timeless(event):
    """Without the times that are read from the wall clock."""
    data = event["data"] | {"arrival_time": None}
    if event["type"] == "opswind.file.quarantined.v1":
        data |= {"data_time": None, "path": _QUARANTINE_TIME.sub("", data["path"])}
    return event | {"time": None, "data": data}


def archive(service):
    with closing(sqlite3.connect(service.store.folders.archive)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return database.execute("SELECT * FROM records ORDER BY 1, 2, 3").fetchall()


def whole_products(service):
    """Each product on disk, if it is the one that its run's last event describes."""
    announced = {e["data"]["path"]: e["data"]["sha256"] for e in service.events("forecasts")}
    found = {
        str(path.relative_to(service.data_dir)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in service.store.folders.products.glob("*/*.nc")
    }
    assert found == {run.path: announced[run.path] for run in summaries(service.store.read)}
    return sorted(found.items())


def assert_delivered(service, receiver):
    """Delivery is at least once, so only the first arrival of each event counts."""
    first = list({event["id"]: event for event in receiver.events}.values())
    for stream in STREAMS:
        events = service.events(stream)
        ids = {event["id"] for event in events}
        assert len(ids) == len(events), f"{stream} holds an event twice"
        assert [event for event in first if event["id"] in ids] == events, stream
    alerts = cap.checked(cap.cap_files(service.data_dir))
    spoken = (e for e in service.events("warnings") if e["data"]["reason"] != "expired")
    assert {f"opswind.{e['id']}" for e in spoken} <= {a.findtext("identifier") for a in alerts}
