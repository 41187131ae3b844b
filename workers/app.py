"""A Celery worker on one queue."""

import os
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import redis
from celery import signals
from celery.exceptions import SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from opswind.pipeline.runner import Task, run_job
from opswind.service.roles import Role
from opswind.store.connection import celery_app
from opswind.store.store import Store

from .tasks import TASKS
from .watchdog import end_if_stuck

_NICENESS = 10


def work(store: Store, queue: str) -> None:
    if queue == Role.forecasts:
        _give_way()
    app = celery_app(store.settings)
    for name, task in TASKS.items():
        _register(app, name, task, store)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Keeps our own log format.
    # Celery's advice to pass --uid does not apply, and its farewell is no log line.
    warnings.simplefilter("ignore", SecurityWarning)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    worker = app.Worker(
        hostname=f"{queue}.{os.getpid()}@%h",
        queues=[queue],
        concurrency=getattr(store.settings.workers, queue),
        pool_cls="prefork",
        consumer_cls=_prompt_consumer(store),
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        quiet=True,
    )
    watchdog = threading.Thread(target=end_if_stuck, args=(store.settings, queue), daemon=True)

    def on_ready(**_: Any) -> None:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # Celery would run the whole command again.
        watchdog.start()

    signals.worker_ready.connect(on_ready, weak=False)
    worker.start()


def _give_way() -> None:
    """Where cores are short, what is measured now goes before what is forecast."""
    niceness = os.nice(_NICENESS)
    with suppress(OSError):  # Outside a cgroup, Linux shares the cores out by session.
        Path("/proc/self/autogroup").write_text(str(max(niceness, 0)))


def _prompt_consumer(store: Store) -> type:
    """Celery's own waits up to 30 s between tries to reach a server that was away."""

    class PromptConsumer(Consumer):  # type: ignore[misc]
        def ensure_connected(self, connection: Any) -> Any:
            while not _answers(store):
                maybe_shutdown()
                time.sleep(0.1)
            return super().ensure_connected(connection)

    return PromptConsumer


def _answers(store: Store) -> bool:
    try:
        return bool(store.redis.ping())
    except redis.AuthenticationError:
        return True  # Celery says what is wrong.
    except redis.RedisError:
        return False


def _register(app: Any, name: str, task: Task, store: Store) -> None:
    def run(id: str) -> None:
        run_job(store, task, id)

    app.task(run, name=name, time_limit=task.time_limit, shared=False)
