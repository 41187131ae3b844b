"""`reload`, `status`, `resend` and `backup`, on real services."""

import json
import re
import shutil
import signal
import threading
import time
from contextlib import contextmanager

import pytest

from opswind.service.control import ask
from opswind.store.backup import make_backup
from tests.chaos.havoc import running
from tests.chaos.outcome import assert_same, outcome
from tests.chaos.storm import deliver, storm_service, write_storm
from tests.support.commands import opswind, refusal
from tests.support.deployment import redis_server
from tests.support.forecasts import SOURCES, active, between, deliver_gusts, site
from tests.support.receivers import Phone, WebhookReceiver
from tests.support.sensors import crane, post, terminal
from tests.support.service import PERIODIC, wait_for

pytestmark = pytest.mark.slow


def status(service):
    rows = ask(service.store.folders, "status")
    return {(row["section"], row["name"]): row["state"] for row in rows}


@contextmanager
def gusting(service, gust):
    """A sample every 50 ms. Yields the status of each answer."""
    answers, done = [], threading.Event()

    def keep_posting():
        while not done.wait(0.05):
            sample = {"station": "boom", "time": time.time(), "gust": gust + len(answers) % 2 / 10}
            answers.append(None)
            answers[-1] = post(service, [sample]).status_code

    (thread := threading.Thread(target=keep_posting)).start()
    try:
        yield answers
    finally:
        done.set()
        thread.join()


def test_a_reload_leaves_no_gap_and_a_bad_file_changes_nothing(start_service):
    with Phone() as phone, WebhookReceiver(lambda _: 422) as hook:
        service = start_service(terminal() + hook.config("hook"), clock="wall")
        where = "--data-dir", service.data_dir
        kept = {role: service.part(role).pid for role in ("web", "forecasts", "observations")}
        with gusting(service, 18) as answers:
            (first,) = wait_for(service.warnings, "the warning")
            for config, cause in (
                (terminal(crane(orange=16)), "must rise in that order; nothing was changed"),
                ("", "is empty"),
                ("workers.forecasts = 9\n" + terminal(), "workers: a change there needs a restart"),
            ):
                service.config_file.write_text(config)
                assert cause in refusal("reload", *where)
            assert status(service)["fault", "reload"] == "failed"
            assert service.get("/api/v1/sites/crane")["limits"]["orange"] == 20

            wait_for(lambda: service.get("/api/v1/dead-letters"), "the dead letter")
            hook.answer = lambda _: 200
            assert opswind("resend", *where).stdout == "webhooks.hook: 1 queued again\n"
            wait_for(lambda: hook.events, "the letter")

            sinks = hook.config("hook") + phone.config(extra='streams = ["warnings"]')
            service.config_file.write_text(terminal(crane(orange=17.5)) + sinks)
            service.process.send_signal(signal.SIGHUP)
            wait_for(lambda: "orange" in str(phone.titles), "the new recipient's message")
            wait_for(lambda: len(hook.events) == 2, "the old sink's event")
            done = opswind("status", *where, check=False)
        assert set(answers) == {202}
        assert [(own["id"], own["level"]) for own in service.warnings()] == [
            (first["id"], "yellow"),
            (first["id"], "orange"),
        ]
    assert phone.titles[:-1] in ([], ["Now yellow: crane"])
    assert kept == {role: service.part(role).pid for role in kept}
    assert (done.returncode, done.stdout.split("\n")[0]) == (0, "OK"), done.stdout
    assert len(done.stdout.splitlines()) <= 24

    service.part("redis").suspend()
    try:
        assert status(service)["fault", "redis"] == "unusable"
    finally:
        service.part("redis").resume()
    service.stop()
    assert opswind("status", *where, check=False).returncode == 2


@pytest.mark.external
def test_a_reload_reaches_the_workers_of_another_supervisor(start_service, tmp_path):
    with redis_server(tmp_path) as url:
        env, config = {"OPSWIND_REDIS_URL": url}, SOURCES + site("quay")
        workers = start_service(
            config, "--role", "forecasts", "--role", "observations", env=env, ready=False
        )
        roles = (word for role in ("scheduler", "watcher", "web") for word in ("--role", role))
        service = start_service(config, *roles, env=env)
        deliver_gusts(service, 0, between(3, 6, 23))
        (before,) = active(service, subject="quay")
        for own in (service, workers):
            own.config_file.write_text(config + site("lock", yellow=12, red=15))
        assert "places" in opswind("reload", "--data-dir", service.data_dir).stdout
        wait_for(lambda: service.warnings(subject="lock"), "the new site's warning")
        assert active(service, subject="quay") == [before]
        assert not service.warnings(reason="rule_removed")
        assert (status(service)["site", "quay"], status(service)["feed", "model"]) == (
            "none",
            "complete",
        )

        opswind("backup", tmp_path / "copy/data", "--data-dir", service.data_dir)
        command = "run", "--data-dir", tmp_path / "copy/data", "--role", "forecasts"
        assert "another service's state" in refusal(*command, env=env, timeout=60)
        other = {"OPSWIND_REDIS_URL": url.removesuffix("0") + "1"}
        copy = start_service(
            config, "--role", "web", folder=tmp_path / "copy", env=other, ready=False
        )
        restored = wait_for(lambda: copy.get("/api/v1/warnings"), "the restored service")
        assert restored == service.get("/api/v1/warnings")
        for own in (copy, workers, service):
            own.stop()


def test_a_backup_from_mid_storm_carries_on_as_the_service_itself_did(tmp_path):
    def history(service):
        command = "history", "--site", "crane", "--all-runs", "--format", "json"
        found = json.loads(opswind(*command, "--data-dir", service.data_dir).stdout)
        return [own for own in found if own["record"] != "delivery"]

    files, copy = write_storm(tmp_path / "files", hours=4), tmp_path / "copy"
    early, late = files[:-6], files[-6:]
    with storm_service(tmp_path / "original") as service:
        deliver(service, *early[:9])
        wait_for(lambda: service.warnings(kind="site"), "the storm")
        deliver(service, *early[9:])
        wait_for(
            lambda: any(id.startswith("compute_step") for id in running(service)),
            "a run",
            pause=0.003,
        )
        make_backup(service.store.settings, copy, with_redis=True)
        deliver(service, *late)
        service.wait_until_idle()
        expected = outcome(service) | {"history": history(service)}

    jobs = re.findall(r'"opswind:v1:job:(\w+)', (copy / "redis-state").read_text())
    assert set(jobs) - PERIODIC, "it was taken in a lull"
    shutil.copytree(copy, tmp_path / "restored/data")
    with storm_service(tmp_path / "restored") as service:
        wait_for(lambda: not service.store.stalled_queues(), "the start")
        service.wait_until_idle()
        deliver(service, *late)
        service.wait_until_idle()
        assert_same(outcome(service) | {"history": history(service)}, expected)

    opswind("backup", tmp_path / "cold", "--data-dir", service.data_dir)
    assert list((tmp_path / "cold/redis").rglob("*.aof"))
    assert "there already" in refusal("backup", copy, "--data-dir", service.data_dir)
