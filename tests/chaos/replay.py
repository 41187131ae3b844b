"""One storm, replayed in peace and under faults."""

import threading
import time
from collections import Counter
from functools import partial

import numpy as np
import psutil

from opswind.store.connection import QUEUES
from opswind.store.jobs.ledger import Job, submit
from opswind.store.keys import STREAMS, key
from opswind.store.sinks import Subscription, outcome_counts
from tests.chaos.havoc import running, strike
from tests.chaos.outcome import assert_delivered, outcome
from tests.chaos.storm import ROLES, deliver, storm_service
from tests.support.receivers import WebhookReceiver
from tests.support.service import PERIODIC, wait_for

_HOOK = "webhooks.hook"
_OF_RECORDS = ["file", "check_forecasts", "pass_time", "close_earlier_runs"]
_OF_A_RUN = ["file", "compute_step", "close_run", "note_run", "grow_atlas", "tidy_runs"]
_AT_ANY_TIME = ["refit_exposure", "tick", "canary", "write_history", "tidy_files"]
KINDS = {*_OF_RECORDS, *_OF_A_RUN, *_AT_ANY_TIME}
"""Of the jobs in this storm, by how their ids begin."""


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
                if after.name.startswith("HARM"):  # Runs are few, so each gets a blow.
                    before, after = share, _renamed(after, f"after-{number}.tar")
                if number % 10 == 1:
                    flowing.clear()
                deliver(service, *before)
                kinds = targets(before, blows, random)
                for task in kinds & {"write_history", "tidy_files"}:  # These come seldom.
                    job = Job(id=task, task=task, queue="forecasts", lane=task)
                    service.store.transact(partial(submit, job=job))
                blow = strike(service, faults, kinds, random)
                restarted = time.time()
                deliver(service, after)
                if (twice := random.choice(files[: files.index(share[-1]) + 1])).stem != "broken":
                    deliver(service, _renamed(twice, f"again-{number}-{twice.name}"))
                _see_work_resume(service, blow, after, restarted)
                blow.seconds_to_resume = time.time() - restarted
                flowing.set()
                catch_up(service)
                blows.append(blow)
                report(blow)
            service.wait_until_idle()
            assert_delivered(service, receiver)
            return outcome(service), blows, service.log()


def targets(files, blows, random):
    """The kind of job that these files bring and that was struck least, or a rare one before it."""
    struck = Counter(kind for blow in blows for kind in blow.tasks)
    if any(path.name.startswith("HARM") for path in files):
        kinds = _OF_A_RUN
    elif random.random() < 0.1:
        return set()
    else:
        kinds = _OF_RECORDS if files[-1].suffix == ".nc" else _OF_A_RUN[:2]
    least = min(random.sample(kinds, len(kinds)), key=struck.__getitem__)
    return {least, *(kind for kind in _AT_ANY_TIME if struck[kind] < len(blows) // 20)}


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
        ids = (id for id in blow.jobs.keys() - PERIODIC if store.redis.exists(key("job", id)))
        now = running(service)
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


def catch_up(service):
    sinks = [Subscription(service.store, "cap", "warnings")]
    sinks += [Subscription(service.store, _HOOK, stream) for stream in STREAMS]
    wait_for(lambda: service.has_no_work() and service.has_no_work(), "the work", 120, pause=0.1)
    wait_for(lambda: not any(sink.oldest_waiting() for sink in sinks), "the sinks", 120, pause=0.1)
