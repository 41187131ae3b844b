"""Ending a worker that lives but takes no jobs, so that the supervisor starts another."""

import logging
import os
import time

import redis
from celery.worker import state

from opswind.config.settings import Settings
from opswind.store.connection import BROKER_PREFIX, connect

_PATIENCE_SECONDS = 10
log = logging.getLogger(__name__)


def end_if_stuck(settings: Settings, queue: str) -> None:
    client, accepted, idle_seconds = connect(settings), 0, 0
    while idle_seconds < _PATIENCE_SECONDS:
        time.sleep(1)
        before, accepted = accepted, state.all_total_count[0]
        idle = accepted == before and not state.active_requests
        try:
            idle_seconds = idle_seconds + 1 if idle and client.llen(BROKER_PREFIX + queue) else 0
        except redis.RedisError:
            idle_seconds = 0
    log.error("this worker has stopped taking jobs")
    os._exit(1)
