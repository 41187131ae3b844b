"""The steps in a run's tar: by Range in lead order, or else as they come in a plain stream."""

import io
import logging
import tarfile
from collections import deque
from collections.abc import Collection, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import PurePosixPath
from typing import IO, cast

from opswind.intake.knmi.download import Download
from opswind.intake.knmi.faults import RangesIgnored
from opswind.intake.knmi.messages import Picker
from opswind.readers.grib.names import knmi_lead_minutes

Step = tuple[str, bytes]
"""KNMI's name for the step's file, and the needed messages in it."""

_CONNECTIONS = 4
# Steps taken one by one to learn the layout: +0 is unlike the rest, and it takes two to compare.
_STEPS_TO_LEARN = 3
_TAR_HEADER_BYTES = 1600  # A PAX header, its block of records, and the header proper.
_MOST_MEMBERS = 2000
_LARGEST_STEP = 64_000_000  # P1's are 14 MB. Steps are held in memory.
log = logging.getLogger(__name__)


def steps(download: Download, skip: Collection[str]) -> Generator[Step, None, None]:
    """Each step that is not in `skip`. Nothing, if the file is no tar of KNMI's step files."""
    had = set(skip)
    try:
        for step in _by_range(download, had):
            had.add(step[0])
            yield step
    except RangesIgnored:
        log.warning("the download host ignores Range, so the whole run is fetched")
        yield from _by_stream(download, had)


def _by_range(download: Download, skip: Collection[str]) -> Iterator[Step]:
    picker = Picker()

    def fetch(name: str, member: tarfile.TarInfo) -> Step:
        start, size = member.offset_data, min(member.size, download.size - member.offset_data)
        return name, picker.pick(lambda at, length: download.read(start + at, length), size)

    members = _index(download)
    names = sorted(members.keys() - skip, key=lambda name: (knmi_lead_minutes(name), name))
    for name in names[:_STEPS_TO_LEARN]:
        yield fetch(name, members[name])
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        under_way = deque[Future[Step]]()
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


def _index(download: Download) -> dict[str, tarfile.TarInfo]:
    """A tar has no table of contents, so this takes a small request for each member."""
    file = cast(IO[bytes], _Seekable(download))
    members = {}
    # What a damaged tar lacks, the service names when it closes the run.
    with suppress(tarfile.TarError), tarfile.open(fileobj=file, mode="r:") as tar:
        for name, member in _step_files(tar):
            members[name] = member
    return members


def _by_stream(download: Download, skip: Collection[str]) -> Iterator[Step]:
    chunks = download.stream()
    file = cast(IO[bytes], _Stream(chunks))
    with suppress(tarfile.TarError), tarfile.open(fileobj=file, mode="r|", bufsize=1 << 16) as tar:
        for name, member in _step_files(tar):
            if name not in skip and (content := tar.extractfile(member)):
                yield name, _picked(content.read())
    deque(chunks, maxlen=0)  # Only the end shows that the transfer was whole.


def _picked(data: bytes) -> bytes:
    return Picker().pick(lambda at, length: data[at : at + length], len(data))


def _step_files(tar: tarfile.TarFile) -> Iterator[tuple[str, tarfile.TarInfo]]:
    for _, member in zip(range(_MOST_MEMBERS), tar, strict=False):
        name = PurePosixPath(member.name).name
        is_step = member.isreg() and knmi_lead_minutes(name) is not None
        if is_step and 0 < member.size <= _LARGEST_STEP:
            yield name, member


class _Seekable:
    """As much of a file as `tarfile` needs to list one."""

    def __init__(self, download: Download) -> None:
        self._download, self._position = download, 0
        self._start, self._block = 0, b""

    def tell(self) -> int:
        return self._position

    def seek(self, position: int, whence: int = io.SEEK_SET) -> None:
        self._position = position

    def read(self, length: int) -> bytes:
        if length > _LARGEST_STEP:
            raise tarfile.ReadError("a header is too long")
        at = self._position - self._start
        if at < 0 or at + length > len(self._block):
            self._start, at = self._position, 0
            self._block = self._download.read(self._start, max(length, _TAR_HEADER_BYTES))
        data = self._block[at : at + length]
        self._position += len(data)
        return data


class _Stream:
    """`tarfile` buffers what it reads from a stream, so chunks of any length will do."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks

    def read(self, length: int) -> bytes:
        return next(self._chunks, b"")
