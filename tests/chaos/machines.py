"""The storm on several machines: Redis, two worker hosts, and one with the other roles.

Each is a network namespace with a cable to Redis, and they share a data directory. This process
must have network and mount namespaces of its own, and is the host of the other roles.
"""

import itertools
import os
import subprocess
import time
from collections import Counter
from contextlib import ExitStack

import numpy as np
import psutil

from opswind.store.connection import QUEUES
from opswind.store.keys import STREAMS
from tests.chaos.havoc import Blow, catch, running
from tests.chaos.outcome import assert_delivered, outcome
from tests.chaos.replay import catch_up, targets
from tests.chaos.storm import deliver, storm_service
from tests.support.deployment import COMPOSE
from tests.support.receivers import WebhookReceiver
from tests.support.service import PERIODIC, wait_for

HOSTS = "north", "south"
FAULTS = "host cut off", "host frozen", "Redis restarted"
_SECONDS = 8, 14  # That a host is away; a lease lasts 5, and a call to Redis 10.
_PASSWORD = "of-the-test"


def disturbed(folder, files, count, random, report):
    with ExitStack() as stack:
        urls = _lay_cables()
        redis = stack.enter_context(_Redis(folder / "redis"))
        receiver = stack.enter_context(WebhookReceiver())
        hook = receiver.config("hook", f"streams = {list(STREAMS)}")

        def service(host, *roles):
            return storm_service(folder, hook, roles, {"OPSWIND_REDIS_URL": urls[host]})

        main, workers = service("main", "scheduler", "watcher", "sinks"), {}
        stack.enter_context(main)
        for host in HOSTS:
            own = workers[host] = service(host, *QUEUES)
            named = "unshare", "--uts", "sh", "-c", f'hostname {host} && exec "$@"', "sh"
            own.command = ["ip", "netns", "exec", host, *named, *own.command]
            stack.enter_context(own)
        wait_for(lambda: not main.store.stalled_queues(), "the start")
        blows, hit = [], Counter()
        shares = np.array_split(np.array(files), count)
        for fault, share in zip(itertools.cycle(FAULTS), shares):
            *before, after = share
            deliver(main, *before)
            caught = catch(main, targets(before, blows, random) - PERIODIC or {"file"}, random)
            blows.append(blow := Blow([fault], running(main), not main.has_no_work()))
            host = next((h for h in HOSTS if caught in workers[h].processes()), HOSTS[0])
            hit[host] += bool(caught)
            with ExitStack() as mending:
                _inflict(fault, host, workers[host], redis, mending)
                if caught and fault != "host frozen":
                    caught.resume()
                deliver(main, after)
                time.sleep(random.uniform(*_SECONDS) / (4 if fault == "Redis restarted" else 1))
            mended = time.time()
            catch_up(main)
            blow.seconds_to_resume = time.time() - mended
            report(blow)
        main.wait_until_idle()
        assert all(hit[host] for host in HOSTS), f"one host never had the job: {hit}"
        assert_delivered(main, receiver)
        return outcome(main), blows, "".join(own.log() for own in workers.values())


def _inflict(fault, host, service, redis, mending):
    if fault == "host cut off":
        _ip(f"-n redis link set {host} down")
        mending.callback(_ip, f"-n redis link set {host} up")
    elif fault == "host frozen":
        for process in (psutil.Process(service.process.pid), *service.processes()):
            process.suspend()
            mending.callback(process.resume)
    else:
        redis.__exit__()
        mending.callback(redis.__enter__)


def _lay_cables():
    """Returns Redis's address as each host sees it."""
    assert list(psutil.net_if_stats()) == ["lo"], "only a network of its own may be changed"
    subprocess.run(["mount", "-t", "tmpfs", "tmpfs", "/run"], check=True)  # `ip` keeps names there.
    _ip("link set lo up", "netns add redis", f"netns attach main {os.getpid()}")
    _ip(*(f"netns add {host}" for host in HOSTS))
    urls = {}
    for number, host in enumerate(("main", *HOSTS)):
        _ip(
            f"-n redis link add {host} type veth peer name cable netns {host}",
            f"-n redis address add 10.0.{number}.1/24 dev {host}",
            f"-n {host} address add 10.0.{number}.2/24 dev cable",
            f"-n redis link set {host} up",
            f"-n {host} link set cable up",
        )
        urls[host] = f"redis://:{_PASSWORD}@10.0.{number}.1/0"
    return urls


def _ip(*commands):
    for command in commands:
        subprocess.run(["ip", *command.split()], check=True)


class _Redis:
    """With the options of the compose file."""

    def __init__(self, folder):
        folder.mkdir(parents=True)
        self._folder = folder

    def __enter__(self):
        own = "--requirepass", _PASSWORD, "--logfile", "server.log"
        command = ["ip", "netns", "exec", "redis", *COMPOSE["redis"]["command"], *own]
        self._process = subprocess.Popen(command, cwd=self._folder)
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()
