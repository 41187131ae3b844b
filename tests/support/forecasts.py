"""Small runs for a service, told by the hour of a summer day, and its answers in those hours."""

import json
from datetime import UTC, datetime, timedelta

import shapely

from tests.support import grib

DAY = datetime(2026, 7, 1, tzinfo=UTC)
SOURCES = "".join(
    f'[[forecast.sources]]\nname = "{name}"\npattern = "{name}*"\n' for name in ("model", "other")
)


def at(hour):
    return DAY + timedelta(hours=hour)


def hour_of(text):
    return (datetime.fromisoformat(text) - DAY) / timedelta(hours=1)


def site(id, height=10, **keys):
    """In the west of `grib.regular()`, with thresholds of 20, 26 and 32 m/s unless given."""
    place = {"id": id, "latitude": 52.6, "longitude": 4.3, "height": height, "unit": "m/s"}
    given = keys if "yellow" in keys else {"yellow": 20, "orange": 26, "red": 32} | keys
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in (place | given).items())
    return "[[places.sites]]\n" + "".join(lines)


def write_regions(folder, **boxes):
    shapes = {id: shapely.geometry.mapping(shapely.box(*box)) for id, box in boxes.items()}
    features = [{"type": "Feature", "id": id, "geometry": shape} for id, shape in shapes.items()]
    (folder / "regions.geojson").write_text(json.dumps({"features": features}))
    return '[places]\nregion_files = ["regions.geojson"]\n'


def between(first, last, speed):
    """The steps whose hourly maxima make up the time from `first` to `last` o'clock."""
    return dict.fromkeys(range(first + 1, last + 1), speed)


def step(start, hour, gust=10, wind=7, *, window=None, **options):
    """Wind at 10 and 100 m, and a gust. None leaves either out."""
    when = {"hours": hour - start, "run": at(start)} | options
    winds = b"" if wind is None else grib.wind(wind, **when) + grib.wind(wind + 2, 100, **when)
    if gust is None or hour == start:
        return winds
    return winds + grib.message("gust", gust, window=window, **when)


def deliver(service, steps, source="model"):
    """A whole run, from the bytes of its steps."""
    members = {f"step{number}": data for number, data in enumerate(steps)}
    (service.inbox / f"{source}.tar").write_bytes(grib.tar(members | {"README": b"text"}))
    service.wait_until_idle()


def deliver_gusts(service, start, gusts, until=16, source="model"):
    """Hourly steps, calm where `gusts` says nothing."""
    deliver(service, (step(start, h, gusts.get(h, 10)) for h in range(start, until + 1)), source)


def periods(warning):
    return [
        (own["level"], hour_of(own["onset"]), hour_of(own["end"])) for own in warning["periods"]
    ]


def span(window):
    return window and (hour_of(window["start"]), hour_of(window["end"]))


def active(service, **wanted):
    """From the API, once it is seen to be what folding the stream gives."""
    folded = {warning["id"]: warning for warning in service.warnings()}
    listed = {warning["id"]: warning for warning in service.get("/api/v1/warnings")}
    assert listed.keys() == {id for id, own in folded.items() if own["status"] != "ended"}
    assert all(warning.items() <= folded[id].items() for id, warning in listed.items())
    return [warning for warning in listed.values() if wanted.items() <= warning.items()]
