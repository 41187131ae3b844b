"""File objects for archives, which bound what a small file can make the reader do."""

import bz2
import copy
import io
import zipfile
from collections.abc import Callable
from typing import IO, Any

from opswind.readers.containers.tar import Read

_DIRECTORY_BYTES_A_MEMBER = 256
_ZIP_ENDING = 1 << 17
_CHUNK = 1 << 20


class DirectoryTooLarge(zipfile.BadZipFile):
    """A zip lists more than the members that are allowed."""


class ByteRange(io.RawIOBase):
    """`size` bytes as a file of their own."""

    def __init__(self, read: Read, size: int) -> None:
        self._read, self._size, self._position = read, size, 0
        self.consumed = 0
        self.check: Callable[[int], None] = lambda length: None
        """Is told the length of each read, before any memory is taken for it."""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (position := offset + (0, self._position, self._size)[whence]) < 0:
            raise OSError("an offset lies before the start")
        self._position = position
        return position

    def read(self, size: int = -1) -> bytes:
        left = max(self._size - self._position, 0)
        self.check(length := left if size < 0 else min(size, left))
        data = self._read(self._position, length) if length else b""
        self._position += len(data)
        self.consumed += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def open_zip(window: ByteRange, most_members: int) -> zipfile.ZipFile:
    """`zipfile` takes in the whole directory with one read, so that read is what is bounded."""

    def check(length: int) -> None:
        if length > most_members * _DIRECTORY_BYTES_A_MEMBER + _ZIP_ENDING:
            raise DirectoryTooLarge

    before, window.check = window.check, check
    archive = zipfile.ZipFile(window)
    window.check = before
    return archive


def open_zipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Read it in small pieces: of LZMA, `zipfile` unpacks at once all the input that it takes."""
    if member.compress_type != zipfile.ZIP_BZIP2:
        return archive.open(member)
    # Of bzip2 even the smallest piece can be gigabytes. It has checksums of its own.
    packed: Any = copy.copy(member)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, member.compress_size
    packed.CRC = None
    return bz2.open(archive.open(packed))


def read_ahead(read: Read, least: int) -> Read:
    """Takes at least so many bytes at a time, so that the parts of a header cost one request."""
    start, block = 0, b""

    def buffered(offset: int, length: int) -> bytes:
        nonlocal start, block
        if not start <= offset <= start + len(block) - length:
            start, block = offset, read(offset, max(length, least))
        return block[offset - start : offset - start + length]

    return buffered


def forwards(stream: IO[bytes], most: int = 2**63) -> Read:
    """Reads at rising offsets from a stream, which seems to end after `most` bytes."""
    position = 0

    def read(offset: int, length: int) -> bytes:
        nonlocal position
        if offset + length > most:
            return b""
        while position < offset and (skipped := stream.read(min(offset - position, _CHUNK))):
            position += len(skipped)
        data = stream.read(length)
        position += len(data)
        return data

    return read
