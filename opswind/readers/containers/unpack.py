"""From a path to the files inside it: folders, tar, zip, gzip, bzip2 and xz.

A plain tar is read in place. Anything compressed is unpacked to a scratch folder under a
number, never under its own name, and links are skipped, so no archive can reach outside.
"""

import bz2
import errno
import gzip
import io
import lzma
import os
import shutil
import tarfile
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.readers.containers import tar
from opswind.readers.containers.bounded_io import (
    ByteRange,
    DirectoryTooLarge,
    open_zip,
    open_zipped,
)
from opswind.readers.workbook import WORKBOOK_PART

HEAD_BYTES = 4096
_DEEPEST = 3
_PIECE_BYTES = 8192
_ALWAYS_ALLOWED_BYTES = 64_000_000
_AMPLE_BYTES, _AMPLE_SHARE = 1e9, 0.1
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ARCHIVE_FAULTS = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,  # An encrypted zip, or an unknown compression.
    ValueError,
    OverflowError,
    MemoryError,  # An xz header that asks for a dictionary of gigabytes.
)


@dataclass(frozen=True)
class Blob:
    """A stretch of bytes on disk that is one file to the user."""

    name: str
    path: Path
    offset: int
    size: int
    origin: str = ""
    """The file that the user gave, which may be an archive with this in it."""

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name).name

    def read(self, start: int = 0, length: int | None = None) -> bytes:
        with self.reader() as read:
            return read(start, self.size if length is None else length)

    @contextmanager
    def reader(self) -> Iterator[tar.Read]:
        """For many reads. None reaches beyond the blob."""
        with self.path.open("rb", buffering=0) as file:

            def read(start: int, length: int) -> bytes:
                length = min(length, self.size - start)
                return os.pread(file.fileno(), length, self.offset + start) if length > 0 else b""

            yield read


def is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def decompressor(head: bytes) -> Callable[[Any], IO[bytes]] | None:
    return next((use for magic, use in _DECOMPRESSORS.items() if head.startswith(magic)), None)


def is_hidden(name: str) -> bool:
    """Whether a path holds a part that a desktop or a copy tool left behind."""
    parts = PurePosixPath(name).parts
    return any(part == "__MACOSX" or (part[0] == "." and part != "..") for part in parts)


def expand(path: Path, scratch: Path, limits: Limits, *, name: str | None = None) -> list[Blob]:
    """The files at or in `path`. They are readable for as long as `scratch` is kept."""
    name = name or str(path)
    if path.is_dir():
        files = [file for file in sorted(path.rglob("*")) if file.is_file()]
        shown = [file for file in files if not is_hidden(str(file.relative_to(path)))]
        blobs = [blob for file in shown for blob in expand(file, scratch, limits)]
    elif not path.is_file():
        raise InputError(name, "not a regular file" if path.exists() else "no such file")
    elif (size := path.stat().st_size) == 0:
        raise InputError(name, "the file is empty")
    elif size > limits.file_gb * 1e9:
        raise InputError(name, f"larger than limits.file_gb ({limits.file_gb:g} GB)")
    else:
        whole = Blob(name, path, 0, size, name)
        blobs = list(_Unpacker(whole, scratch, limits).files(whole, 0))
    if not blobs:
        raise InputError(name, "holds no files")
    return blobs


def _is_workbook(blob: Blob, limits: Limits) -> bool:
    """It is a zip, and one file to its user."""
    with (
        suppress(DirectoryTooLarge, OSError, *_ARCHIVE_FAULTS),
        blob.reader() as read,
        open_zip(ByteRange(read, blob.size), limits.archive_members) as archive,
    ):
        return WORKBOOK_PART in archive.namelist()
    return False


class _Unpacker:
    """Unpacks one input, holding all its nested archives to one budget."""

    def __init__(self, whole: Blob, scratch: Path, limits: Limits) -> None:
        self._whole, self._scratch, self._limits = whole, scratch, limits
        self._unpacked = self._members = 0

    def files(self, blob: Blob, depth: int) -> Iterator[Blob]:
        head = blob.read(0, HEAD_BYTES)
        if is_tar(head):
            members = self._tar
        elif is_zip(head) and not _is_workbook(blob, self._limits):
            members = self._zip
        elif decompressor(head):
            members = self._compressed
        else:
            yield blob
            return
        if depth >= _DEEPEST:
            raise InputError(blob.name, f"archives nested more than {_DEEPEST} deep")
        try:
            with blob.reader() as read:
                inside = list(members(blob, read))
        except DirectoryTooLarge:
            raise self._too_many() from None
        except (*_ARCHIVE_FAULTS, OSError) as error:
            if isinstance(error, OSError) and error.errno not in (None, 22):
                raise  # The disk's fault, not the file's.
            cause = str(error) or type(error).__name__
            raise InputError(blob.name, f"truncated or damaged archive ({cause})") from None
        for member in inside:
            yield from self.files(member, depth + 1)

    def _tar(self, blob: Blob, read: tar.Read) -> Iterator[Blob]:
        for member in tar.members(read):
            self._count(1)
            name = f"{blob.name}/{member.name}"
            if member.offset + member.size > blob.size:
                raise InputError(name, "truncated: the tar ends inside this member")
            if member.is_file and not is_hidden(member.name):
                yield replace(blob, name=name, offset=blob.offset + member.offset, size=member.size)

    def _zip(self, blob: Blob, read: tar.Read) -> Iterator[Blob]:
        window = ByteRange(read, blob.size)
        with open_zip(window, self._limits.archive_members) as archive:
            self._count(len(archive.infolist()))
            for member in archive.infolist():
                is_link = member.external_attr >> 28 == 0xA
                if not (member.filename.endswith("/") or is_link or is_hidden(member.filename)):
                    self._check_room(member.file_size)
                    with open_zipped(archive, member) as stream:
                        yield self._spill(f"{blob.name}/{member.filename}", stream, window)

    def _compressed(self, blob: Blob, read: tar.Read) -> Iterator[Blob]:
        open_stream, window = decompressor(read(0, 8)), ByteRange(read, blob.size)
        assert open_stream
        with open_stream(io.BufferedReader(window)) as stream:
            yield self._spill(blob.name, stream, window)

    def _spill(self, name: str, stream: IO[bytes], source: ByteRange) -> Blob:
        self._scratch.mkdir(parents=True, exist_ok=True)
        path, size = self._scratch / uuid.uuid4().hex, 0
        try:
            with path.open("wb") as file:
                while chunk := stream.read(_PIECE_BYTES):
                    size += file.write(chunk)
                    self._check_room(size)
                    # By what has been read so far, or a large bomb would fill the disk first.
                    if size > self._allowed(source.consumed):
                        raise self._too_dense()
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                self._check_blame(self._unpacked + size)
            raise
        self._unpacked += size
        return Blob(name, path, 0, size, self._whole.origin)

    def _check_blame(self, written: int) -> None:
        """If the disk had ample room before, it is the archive's fault and no use to wait."""
        disk = shutil.disk_usage(self._scratch).total
        if written > _AMPLE_BYTES or written > _AMPLE_SHARE * disk > 0:
            cause = f"does not fit on the disk: it unpacks to over {written / 1e6:,.0f} MB"
            raise InputError(self._whole.name, cause)

    def _allowed(self, packed: int) -> float:
        return max(packed * self._limits.expansion_ratio, _ALWAYS_ALLOWED_BYTES)

    def _check_room(self, size: int) -> None:
        if self._unpacked + size > self._allowed(self._whole.size):
            raise self._too_dense()
        if self._unpacked + size > self._limits.file_gb * 1e9:
            cause = f"unpacks to more than limits.file_gb ({self._limits.file_gb:g} GB)"
            raise InputError(self._whole.name, cause)

    def _count(self, members: int) -> None:
        self._members += members
        if self._members > self._limits.archive_members:
            raise self._too_many()

    def _too_dense(self) -> InputError:
        ratio = f"limits.expansion_ratio ({self._limits.expansion_ratio:g})"
        return InputError(self._whole.name, f"unpacks to more than {ratio} times its size")

    def _too_many(self) -> InputError:
        most = self._limits.archive_members
        return InputError(self._whole.name, f"more than limits.archive_members ({most:,}) members")
