"""The steps in a run's tar: by Range in lead order, or else as they come in a plain stream."""

import io
import logging
import tarfile
from collections import deque
from collections.abc import Collection, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

from opswind.intake.download import Download
from opswind.intake.errors import RangesIgnored
from opswind.intake.knmi.messages import Picker
from opswind.readers.containers import tar
from opswind.readers.containers.bounded_io import forwards, read_ahead
from opswind.readers.grib.file_names import knmi_lead_minutes

StepFile = tuple[str, bytes]
"""KNMI's name for the step's file, and the needed messages in it."""

_CONNECTIONS = 4
# Steps taken one by one to learn the layout: +0 is unlike the rest, and it takes two to compare.
_STEPS_TO_LEARN = 3
_TAR_HEADER_BYTES = 1600  # A PAX header, its block of records, and the header proper.
_MOST_MEMBERS = 2000
_LARGEST_STEP = 64_000_000  # P1's are 14 MB. Steps are held in memory.
log = logging.getLogger(__name__)


def steps(download: Download, skip: Collection[str]) -> Generator[StepFile, None, None]:
    """Each step that is not in `skip`. Nothing, if the file is no tar of KNMI's step files."""
    had = set(skip)
    try:
        for step in _by_range(download, had):
            had.add(step[0])
            yield step
    except RangesIgnored:
        log.warning("the download host ignores Range, so the whole run is fetched")
        yield from _by_stream(download, had)


def _by_range(download: Download, skip: Collection[str]) -> Iterator[StepFile]:
    picker = Picker()

    def fetch(name: str, member: tar.Member) -> StepFile:
        start, size = member.offset, min(member.size, download.size - member.offset)
        return name, picker.pick(lambda at, length: download.read(start + at, length), size)

    # A tar has no table of contents, so listing it takes a small request for each member.
    members = dict(_step_files(read_ahead(download.read, _TAR_HEADER_BYTES)))
    names = sorted(members.keys() - skip, key=lambda name: (knmi_lead_minutes(name), name))
    for name in names[:_STEPS_TO_LEARN]:
        yield fetch(name, members[name])
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        under_way = deque[Future[StepFile]]()
        try:
            for name in names[_STEPS_TO_LEARN:]:
                under_way.append(pool.submit(fetch, name, members[name]))
                if len(under_way) == _CONNECTIONS:
                    yield under_way.popleft().result()
            while under_way:
                yield under_way.popleft().result()
        except RangesIgnored:
            raise
        except BaseException:
            download.cancel()
            raise


def _by_stream(download: Download, skip: Collection[str]) -> Iterator[StepFile]:
    chunks = download.stream()
    read = forwards(io.BufferedReader(_Stream(chunks)))
    for name, member in _step_files(read):
        if name not in skip and len(data := read(member.offset, member.size)) == member.size:
            yield name, _picked(data)
    deque(chunks, maxlen=0)  # Only the end shows that the transfer was whole.


def _picked(data: bytes) -> bytes:
    return Picker().pick(lambda at, length: data[at : at + length], len(data))


def _step_files(read: tar.Read) -> Iterator[tuple[str, tar.Member]]:
    # What a damaged tar lacks, the service names when it closes the run.
    with suppress(tarfile.TarError):
        for member in islice(tar.members(read), _MOST_MEMBERS):
            name = PurePosixPath(member.name).name
            is_step = member.is_file and knmi_lead_minutes(name) is not None
            if is_step and 0 < member.size <= _LARGEST_STEP:
                yield name, member


class _Stream(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = filter(None, chunks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        length = min(len(buffer), len(self._rest))
        buffer[:length], self._rest = self._rest[:length], self._rest[length:]
        return length
