"""The storm that is replayed: its files in order of delivery, and a service to take them."""

import shutil
import time
from datetime import UTC, datetime, timedelta

from opswind.demo.forecasts import write_arome, write_p1
from opswind.demo.stations import INTERVAL, write_ten_minute
from opswind.demo.storm import Storm
from tests.support.service import Service

START, HOUR = datetime(2024, 11, 1, 21, tzinfo=UTC), timedelta(hours=1)
LAST_STEP = 5
ROLES = ("redis", "observations", "forecasts", "scheduler", "watcher", "sinks")
CONFIG = f"""
workers.forecasts = 2
retention.runs = 3
retention.station_files = 4
exposure.refit_hours = 1.5
forecast.run_timeout_seconds = 600

[[forecast.sources]]
name = "knmi-cy43-p1"
pattern = "HA43_N20_*"
last_step_hours = {LAST_STEP}

[[forecast.sources]]
name = "arome"
pattern = "*arome_*"
last_step_hours = {LAST_STEP}

[[places.sites]]
name = "crane"
latitude = 51.96
longitude = 4.05
height = 50
unit = "m/s"
yellow = 18
orange = 24

[[places.sites]]
name = "bridge"
latitude = 53.07
longitude = 5.33
unit = "m/s"
yellow = 17
red = 26
"""


def write_storm(folder, hours):
    """A run an hour, a run with TKE in three files every other hour, a broken file."""
    folder.mkdir()
    # A short replay starts close to the storm's peak, which comes six hours after its start.
    storm, files = Storm(START + min(hours / 2 - 5, 2) * HOUR), []
    for hour in range(hours):
        run = START + hour * HOUR
        files.append(write_p1(folder, storm, run, size=39, last_step=LAST_STEP))
        records = [write_ten_minute(folder, storm, run + n * INTERVAL) for n in range(1, 7)]
        tke = [] if hour % 2 else write_arome(folder, storm, run, size=25, last_step=LAST_STEP)
        if hour % 3 == 1:  # One comes late.
            records.append(records.pop(2))
        for number, record in enumerate(records):
            files += [record, *tke[number : number + 1]]
    broken = folder / "broken.tar"
    broken.write_bytes(files[0].read_bytes()[:1024] + bytes(10240))
    files.insert(len(files) // 2, broken)
    return files


def storm_service(folder, config="", roles=ROLES, env=None):
    """Without the HTTP part, which would only make each restart dearer."""
    arguments = [word for role in roles for word in ("--role", role)]
    service = Service(
        folder, 'http.public_url = "http://127.0.0.1"\n', *arguments, env=env, ready=False
    )
    with service.config_file.open("a") as file:
        file.write(CONFIG + config)
    service.store.folders.prepare()
    return service


def deliver(service, *paths):
    """As a feed does: whole files, in order, without waiting for the service."""
    for path in paths:
        hidden, target = service.inbox / ".coming", service.inbox / path.name
        shutil.copyfile(path, hidden)
        hidden.rename(target)
        time.sleep(0.012)  # Files are ordered by a clock that may tick only every 10 ms.
