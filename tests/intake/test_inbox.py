"""When the watcher takes a file."""

import time

import pytest

from opswind.config.service import InboxSettings
from opswind.intake.inbox import Inbox
from tests.support import grib


@pytest.fixture
def inbox(tmp_path):
    return Inbox(tmp_path, InboxSettings(settle_seconds=60))


def moved_in(path, data):
    (hidden := path.with_suffix(".part")).write_bytes(data)
    time.sleep(0.02)  # The file system's clock may tick only every 10 ms.
    return hidden.rename(path)


def test_a_whole_file_that_was_moved_in_is_taken_at_the_second_look(inbox, tmp_path):
    path = moved_in(tmp_path / "run", grib.wind(8))
    assert (inbox.ready(0), inbox.ready(0.001)) == ([], [path])


@pytest.mark.parametrize("data", [grib.wind(8)[:-9], b"time,speed\n1,2\n"], ids=["cut", "text"])
def test_one_that_is_not_known_to_be_whole_waits(inbox, tmp_path, data):
    moved_in(tmp_path / "file", data)
    assert inbox.ready(0) == inbox.ready(59) == []


def test_one_that_is_still_open_waits(inbox, tmp_path):
    with moved_in(tmp_path / "run", grib.wind(8)).open("ab"):
        assert inbox.ready(0) == inbox.ready(59) == []


def test_one_that_is_written_in_place_waits_and_is_not_overtaken(inbox, tmp_path):
    (first := tmp_path / "z").write_bytes(grib.wind(8))
    second = moved_in(tmp_path / "a", grib.wind(9))
    assert inbox.ready(0) == inbox.ready(59) == []
    assert inbox.ready(60) == [first, second]
