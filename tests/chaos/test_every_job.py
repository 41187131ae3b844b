"""Each job is killed when all its files are written, just before its commit, and is run again."""

import os
import signal
import sqlite3
from contextlib import closing

import pytest

from opswind.store.keys import key
from opswind.store.transaction import Transaction
from opswind_workers.tasks import TASKS
from tests.chaos.outcome import archive, assert_same, timeless, whole_products
from tests.support.forecasts import at, between, deliver_gusts
from tests.support.pipeline import Pipeline, SetClock
from tests.support.sensors import crane, send, terminal
from tests.support.stations import ten_minute_file

pytestmark = pytest.mark.slow
OF_A_REPLAY = {"close_earlier_runs", "pass_time"}


class Killing(Pipeline):
    struck = frozenset()

    def run_job(self, task, id):
        if not (child := os.fork()):
            try:
                Transaction.commit = _die_at_the_last(Transaction.commit)
                super().run_job(task, id)
            finally:
                os._exit(0)
        if os.waitpid(child, 0)[1] == signal.SIGKILL:
            self.struck |= {task}
        self.store.redis.delete(key("lease", id))
        super().run_job(task, id)


def _die_at_the_last(commit):
    def dying(transaction, *arguments):
        if transaction.finishing:
            os.kill(os.getpid(), signal.SIGKILL)
        commit(transaction, *arguments)

    return dying


def a_day(kind, folder, live):
    clock = SetClock(at(0))
    with kind(
        folder, terminal(crane(max_lead_hours=6)), clock=clock if live else "data"
    ) as service:
        deliver_gusts(service, 0, between(8, 10, 29), until=10)
        clock.time = at(3)
        service.feed(ten_minute_file(folder, at(0), {"06260": range(10, 29)}))
        if live:
            send(service, 3 * 3600 - 700, [*range(10, 20)] * 70)
            service.wait_until_idle()
            with closing(sqlite3.connect(service.store.folders.archive)) as lock:
                lock.execute("BEGIN IMMEDIATE")
                service.drop(ten_minute_file(folder, at(3), {"06240": [30]}))
                service.run()
        service.run("tidy_files")
        service.wait_until_idle()
        events = [timeless(event) for event in service.events()]
        assert service.warnings(kind="site")
        found = {"events": events, "archive": archive(service), "products": whole_products(service)}
        return found, service


@pytest.mark.parametrize("live", [True, False], ids=["wall", "data"])
def test_a_day_in_which_every_job_is_killed_equals_an_undisturbed_one(tmp_path, live):
    found, service = a_day(Killing, tmp_path / "disturbed", live)
    assert_same(found, a_day(Pipeline, tmp_path / "undisturbed", live)[0])
    assert service.struck >= (TASKS.keys() - OF_A_REPLAY if live else OF_A_REPLAY)
