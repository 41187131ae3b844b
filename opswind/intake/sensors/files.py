"""Following a logger's file in place. It is only ever read.

A position holds the bytes just before it, so a file is known by its content: also after it was
renamed, copied or cut, and whatever inode it has by then.
"""

import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import redis
from pydantic import BaseModel, TypeAdapter

from opswind.config.loggers import options_for
from opswind.config.sensors import SensorSettings
from opswind.pipeline.sensors.samples import take_samples
from opswind.readers.stations.logger.growing import GrowingTable
from opswind.readers.stations.records import station_id
from opswind.readers.text import decode
from opswind.store.sensors import POSITIONS
from opswind.store.store import Store

_POLL_SECONDS = 0.05
_PIECE, _MARK = 1 << 18, 256  # Bytes.
_BACKLOG = 1 << 22
"""Of a file that is new to the service, only so many bytes at its end are read."""
_STAMP = re.compile(r"\d:\d\d|\d{8}")
log = logging.getLogger(__name__)


class _Position(BaseModel):
    offset: int = 0
    mark: str = ""
    """The bytes before the offset, in hexadecimal."""
    header: str = ""
    options: str = ""
    """With other `loggers` settings, the lines that were refused get another chance."""

    def fits(self, path: Path) -> bool:
        mark = bytes.fromhex(self.mark)
        return _read(path, self.offset - len(mark), len(mark)) == mark


_POSITION = TypeAdapter(_Position)


class FollowedFile:
    def __init__(self, store: Store, sensor: SensorSettings) -> None:
        assert sensor.file
        self._store, self._path, self._station = store, sensor.file, station_id(sensor.station)
        self._options = options_for(self._path.name, store.settings.loggers)
        self._table = GrowingTable(
            self._path.name, self._station, self._options, store.settings.limits
        )
        self._key, self._complaint = f"{self._station} {self._path}", ""
        self._seen: object = None

    def poll(self) -> None:
        """Take in the whole lines that are new."""
        try:
            status = self._path.stat()
            seen = status.st_ino, status.st_size, status.st_mtime_ns
            # Until the new file has a line, the logger may still be writing to the old one.
            if seen != self._seen or not status.st_size:
                self._catch_up()
                self._seen = seen
        except FileNotFoundError:
            self._complain("does not exist yet")
            with suppress(OSError, redis.RedisError):
                self._catch_up()
        except (OSError, redis.RedisError) as error:
            self._complain(getattr(error, "strerror", None) or "waits for Redis")

    def _catch_up(self) -> None:
        options = self._options.model_dump_json()
        position = self._store.read.get(POSITIONS, self._key, _POSITION)
        if position is None or position.options != options:
            position = self._at_first_sight(_Position(options=options))
        elif not position.fits(self._path):
            for index, path in enumerate(self._rotated(position)):
                position = self._drain(path, _rewound(position) if index else position)
            if not self._path.stat().st_size:
                return
            position = _rewound(position)
        self._drain(self._path, position)

    def _at_first_sight(self, position: _Position) -> _Position:
        if (start := self._path.stat().st_size - _BACKLOG) > 0:
            log.warning("%s: reading only its last 4 MB; the inbox takes the rest", self._path)
            position.header = self._table.header_of(self._text(_read(self._path, 0, _PIECE))) or ""
            position.offset = start + _read(self._path, start, _PIECE).find(b"\n") + 1
        return position

    def _rotated(self, position: _Position) -> Iterator[Path]:
        """The file that was being read, and those that took its place before the present one."""
        with os.scandir(self._path.parent) as entries:
            found = {Path(own): own.stat() for own in entries if own.is_file()}
        found.pop(self._path, None)
        ordered = sorted(found, key=lambda path: found[path].st_mtime_ns)
        alike = [path for path in ordered if path.name.startswith(self._path.stem)]
        old = next((path for path in (*alike, *ordered) if position.fits(path)), None)
        if old is None:
            self._complain("was replaced; lines that the old file had gained are not read")
            return
        yield old
        for path in ordered[ordered.index(old) + 1 :]:
            if re.fullmatch(rf"{re.escape(self._path.name)}[-._][-\d_.T]+", path.name):
                yield path

    def _drain(self, path: Path, position: _Position) -> _Position:
        while raw := _read(path, position.offset, _PIECE):
            if not (whole := _whole_lines(raw)):
                break
            text, now = self._text(whole), datetime.now(UTC)
            own = self._table.header_of(text) if position.offset == 0 else position.header
            if not own and not _STAMP.search(text.rstrip().rpartition("\n")[2]):
                break  # A header, with no row under it yet.
            header = own or position.header
            if not header:
                self._complain("has no header that names its columns; see `loggers`")
                break
            samples, faults = self._table.read(header, text, now)
            samples = [own for own in samples if own.has_wind]
            take_samples(self._store, samples, now, [(self._station, own) for own in faults])
            mark = (bytes.fromhex(position.mark) + whole)[-_MARK:].hex()
            update = {"offset": position.offset + len(whole), "mark": mark, "header": header}
            position, self._complaint = position.model_copy(update=update), ""
            # After the samples: to read them again is harmless.
            self._store.redis.hset(POSITIONS, self._key, position.model_dump_json())
        return position

    def _text(self, raw: bytes) -> str:
        return decode(raw, self._options.encoding)

    def _complain(self, cause: str) -> None:
        if cause != self._complaint:
            log.warning("%s: %s", self._path, cause)
        self._complaint = cause


def follow_files(store: Store) -> None:
    files = [FollowedFile(store, sensor) for sensor in store.settings.sensors if sensor.file]
    while True:
        for file in files:
            file.poll()
        time.sleep(_POLL_SECONDS)


def _whole_lines(raw: bytes) -> bytes:
    """A piece with no line end at all is no line in the making, and is passed on to be refused."""
    end = max(raw.rfind(b"\n"), raw.rfind(b"\r")) + 1
    end += end > 0 and raw[end : end + 1] == b"\0"  # UTF-16.
    return raw[:end] or (raw if len(raw) == _PIECE else b"")


def _rewound(position: _Position) -> _Position:
    """A new file with no header of its own keeps the old one's."""
    return position.model_copy(update={"offset": 0, "mark": ""})


def _read(path: Path, offset: int, size: int) -> bytes:
    with suppress(FileNotFoundError), path.open("rb") as file:
        return os.pread(file.fileno(), size, offset)
    return b""
