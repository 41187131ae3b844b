"""One storm, replayed in peace and under faults."""

import threading
import time
from functools import partial

import numpy as np
import psutil

from opswind.store.connection import QUEUES
from opswind.store.keys import STREAMS, key
from opswind.store.sinks import Subscription, outcome_counts
from tests.chaos.havoc import running, strike
from tests.chaos.outcome import assert_delivered, outcome
from tests.chaos.storm import ROLES, deliver, storm_service
from tests.support.receivers import WebhookReceiver
from tests.support.service import wait_for

_HOOK = "webhooks.hook"
_RUN_TASKS = ["file", "compute_step", "compute_step", "close_run", "note_run", "grow_atlas"]


def undisturbed(folder, files):
    """Each file once, and all as fast as they can be copied."""
    with storm_service(folder, roles=ROLES[:-1]) as service:
        deliver(service, *files)
        service.wait_until_idle(900)
        return outcome(service)


def disturbed(folder, files, plan, random, report=lambda blow: None):
    """With a blow for each item of the plan, files that come twice, and a sink that stalls."""
    flowing, blows = threading.Event(), []
    flowing.set()
    with WebhookReceiver(lambda event: flowing.wait() and 204) as receiver:
        hook = receiver.config("hook", f"streams = {list(STREAMS)}\ntimeout_seconds = 2")
        with storm_service(folder, hook) as service:
            wait_for(lambda: not service.store.stalled_queues(), "the start")
            shares = np.array_split(np.array(files), len(plan))
            for number, (faults, share) in enumerate(zip(plan, shares, strict=True)):
                *before, after = share
                assert before, "too few files for so many blows"
                if number % 10 == 1:
                    flowing.clear()
                deliver(service, *before)
                blow = strike(service, faults, _a_task_of(before[-1], random), random)
                restarted = time.time()
                deliver(service, after)
                if (twice := random.choice(files[: files.index(after) + 1])).stem != "broken":
                    deliver(service, _renamed(twice, f"again-{number}-{twice.name}"))
                _see_work_resume(service, blow, after, restarted)
                blow.seconds_to_resume = time.time() - restarted
                flowing.set()
                _catch_up(service)
                blows.append(blow)
                report(blow)
            service.wait_until_idle()
            assert_delivered(service, receiver)
            return outcome(service), blows, service.log()


def _a_task_of(path, random):
    if path.suffix == ".nc":
        return random.choice(["inbox", "file", "file", "check_forecasts", "check_forecasts"])
    return random.choice(_RUN_TASKS if path.name.startswith("HARM") else _RUN_TASKS[:2])


def _renamed(path, name):
    path.with_name(name).hardlink_to(path)
    return path.with_name(name)


def _see_work_resume(service, blow, newest_file, since):
    """Wait until each part has shown, at some time since the blow, that it works."""
    store = service.store
    counts = wait_for(lambda: outcome_counts(store, _HOOK), "Redis")

    def has_finished_a_job(queue):
        age = store.settings.workers.ready_seconds - store.redis.pttl(key("alive", queue)) / 1000
        return time.time() - age > since + 0.5

    def jobs_are_taken_up():
        ids, now = (id for id in blow.jobs if store.redis.exists(key("job", id))), running(service)
        return all(id in now and psutil.pid_exists(now[id]) for id in ids)

    def sinks_work():
        """They have delivered or tried to, or have nothing to deliver."""
        waiting = (Subscription(store, _HOOK, stream).oldest_waiting() for stream in STREAMS)
        return outcome_counts(store, _HOOK) != counts or (
            service.has_no_work() and not any(waiting)
        )

    signs = [
        *(partial(has_finished_a_job, queue) for queue in QUEUES),
        lambda: float(store.redis.get(key("runs-looked-at")) or 0) > since + 0.5,  # The scheduler.
        lambda: not (service.inbox / newest_file.name).exists(),
        jobs_are_taken_up,
        sinks_work,
    ]

    def all_seen():
        assert service.process.poll() is None, service.log()
        signs[:] = [sign for sign in signs if not sign()]
        return not signs

    wait_for(all_seen, "work to resume", 120, pause=0.1)


def _catch_up(service):
    sinks = [Subscription(service.store, "cap", "warnings")]
    sinks += [Subscription(service.store, _HOOK, stream) for stream in STREAMS]
    wait_for(lambda: service.has_no_work() and service.has_no_work(), "the work", 120, pause=0.1)
    wait_for(lambda: not any(sink.oldest_waiting() for sink in sinks), "the sinks", 120, pause=0.1)
