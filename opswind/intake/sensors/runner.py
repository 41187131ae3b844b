"""A thread for the followed files, and one for each broker. They run in the watcher."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from threading import Thread

from opswind.config.sensors import SensorSettings
from opswind.intake.sensors.files import follow_files
from opswind.intake.sensors.mqtt import Subscriber
from opswind.store.store import Store

log = logging.getLogger(__name__)


def follow_sensors(store: Store) -> None:
    brokers = defaultdict[object, list[SensorSettings]](list)
    for sensor in store.settings.sensors:
        if mqtt := sensor.mqtt:
            brokers[mqtt.url, mqtt.username, mqtt.password].append(sensor)
    work: list[Callable[[], None]] = [Subscriber(store, own).run for own in brokers.values()]
    if any(sensor.file for sensor in store.settings.sensors):
        work.append(partial(follow_files, store))
    for own in work:
        Thread(target=_or_restart, args=[own], daemon=True).start()


def _or_restart(work: Callable[[], None]) -> None:
    try:
        work()
    except Exception:
        log.exception("following the sensors failed")
        os._exit(1)  # The supervisor starts the watcher again.
