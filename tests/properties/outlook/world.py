"""The places and files of the property test, and the service's answers as plain values."""

import json
import re
import shutil
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from opswind.store.sinks import enrol
from tests.support import cap, grib
from tests.support.pipeline import Pipeline, SetClock
from tests.support.stations import ten_minute_file

START = datetime(2040, 7, 1, tzinfo=UTC)
RANKS = {None: None, "none": 0, "yellow": 1, "orange": 2, "red": 3}
LEAD_HOURS = 2
SITES = {"quay": "gust", "crane": "gust", "bridge": "wind_speed", "soon": "gust"}

_CONFIG = """
[places]
site_files = ["sites.csv"]
region_files = ["port.geojson"]
[atlas]
enabled = false
[forecast]
heights = [10, 100]
sources = [{ name = "hourly", pattern = "hourly*" }, { name = "instant", pattern = "instant*" }]
[[warnings.rules]]
name = "gust"
unit = "m/s"
yellow = 20
orange = 26
red = 32
[stations.pier]
latitude = 60.0
longitude = 20.0
sensor_height = 10
"""
_SITES = f"""id,latitude,longitude,height,variable,unit,yellow,orange,red,max_lead_hours
quay,52.6,4.3,10,gust,m/s,20,26,32,
crane,52.6,4.3,100,gust,m/s,22,28,34,
bridge,52.6,4.3,10,wind_speed,m/s,14,17,22,
soon,52.6,4.3,10,gust,m/s,20,26,32,{LEAD_HOURS}
"""
_PORT = [[[4.1, 52.3], [4.7, 52.3], [4.7, 53.2], [4.1, 53.2], [4.1, 52.3]]]
_WEST = np.arange(6) < 3
"""The columns of the grid that hold the sites and the region."""


def at(hours):
    return START + timedelta(hours=hours)


def hours(text):
    return (datetime.fromisoformat(text) - START) / timedelta(hours=1)


@cache
def _step(source, start, time, step):
    when = {"hours": time - start, "run": at(start)}
    mask = np.where(_WEST, np.nan, 1) if step.flaw == "masked" else 1
    wind, gust = step.weather.wind * mask, {"zero": 0, "absurd": 280}.get(step.flaw)
    data = grib.wind(wind, **when) + grib.wind(wind + 2, 100, **when)
    if step.flaw == "gustless" or time == start:
        return data
    values = step.weather.gust * mask if gust is None else gust
    window = 0 if source == "instant" else 1
    return data + grib.message("gust", values, window=window, **when)


class World(Pipeline):
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "sites.csv").write_text(_SITES)
        port = {"id": "port", "geometry": {"type": "Polygon", "coordinates": _PORT}}
        (folder / "port.geojson").write_text(json.dumps({"features": [{"type": "Feature"} | port]}))
        super().__init__(folder, _CONFIG, clock=SetClock(START))

    def start_afresh(self):
        folders = self.store.folders
        self.store.redis.config_set("appendonly", "no")
        self.store.redis.flushall()
        for path in set(folders.root.iterdir()) - {folders.redis, folders.socket.parent}:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        folders.prepare()
        enrol(self.store, self.store.settings.sinks.streams)
        self._cap_read, self._cap_newest = set(), {}

    def send_run(self, run):
        steps = {f"step{t}": _step(run.source, run.start, t, own) for t, own in run.steps.items()}
        steps["notes"] = b"A second member makes the tar a whole delivery."
        (self.inbox / f"{run.source}.tar").write_bytes(grib.tar(steps))

    def send_record(self, time, gust):
        ten_minute_file(self.inbox, at(time), {"pier": [gust]})

    def work(self, now):
        self.store.clock.time = at(now)
        self.admit()
        self.run("tick")
        assert self._is_idle()
        self.write_cap()

    def folded_stream(self):
        active = {}
        for warning in self.warnings():
            assert warning["revision"] == active.get(warning["id"], {}).get("revision", 0) + 1
            active[warning["id"]] = warning
        return {id: warning for id, warning in active.items() if warning["status"] != "ended"}

    def levels_in_metrics(self):
        """By name without its prefix, and the values of the labels other than `name`."""
        text, found = self.http.get("/metrics").raise_for_status().text, {}
        wanted = r"(?m)^opswind_(\w*(?:_level|_level_now|_active|_wait_seconds))\{(.*)\} (.*)$"
        for name, labels, value in re.findall(wanted, text):
            pairs = re.findall(r'(\w+)="(.*?)"', labels)
            found[name, *(own for key, own in sorted(pairs) if key != "name")] = float(value)
        return found

    def newest_cap(self):
        """By warning id."""
        paths = set(self.store.folders.cap.glob("*.xml")) - self._cap_read
        self._cap_read |= paths
        alerts = (cap.parse(path.read_bytes()) for path in paths)
        for alert in sorted(alerts, key=lambda alert: alert.findtext("sent")):
            self._cap_newest[alert.findtext("incidents")] = alert
        return self._cap_newest
