"""Programs written against a release keep working."""

import pytest

from tests.compatibility.interface import RECORD, present_facts, recorded_facts
from tests.support.service import Service, wait_for


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    folder = tmp_path_factory.mktemp("interface")
    with Service(folder, "", "--role", "redis", ready=False) as service:
        wait_for(service.store.redis.ping, "Redis")
        return present_facts(service.store, folder)


def test_nothing_public_is_removed_or_changed(present):
    if gone := recorded_facts() - present:
        lines = "\n".join(sorted(gone))
        pytest.fail(f"Users rely on these lines of {RECORD.name}, which no longer hold:\n{lines}")


def test_all_that_is_public_is_on_record(present):
    if new := present - recorded_facts():
        lines = "\n".join(sorted(new))
        pytest.fail(f"New, and to be kept for good: run `python -m tests.compatibility`\n{lines}")
