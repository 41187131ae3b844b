"""From a path to the files inside it: folders, tar, zip, gzip and bzip2.

A plain tar is read in place. Anything compressed is unpacked to a scratch folder under a
number, never under its own name, and links are skipped, so no archive can reach outside.
"""

import bz2
import gzip
import lzma
import tarfile
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from opswind.config.limits import Limits
from opswind.errors import InputError

HEAD_BYTES = 4096
_DEEPEST = 3
_ALWAYS_ALLOWED_BYTES = 64_000_000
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
)


@dataclass(frozen=True)
class Blob:
    """A stretch of bytes on disk that is one file to the user."""

    name: str
    path: Path
    offset: int
    size: int

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name).name

    def read(self, start: int = 0, length: int | None = None) -> bytes:
        remaining = max(self.size - start, 0)
        with self.path.open("rb", buffering=0) as file:
            file.seek(self.offset + start)
            return file.read(remaining if length is None else min(length, remaining))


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
        whole = Blob(name, path, 0, size)
        blobs = list(_Unpacker(whole, scratch, limits).files(whole, 0))
    if not blobs:
        raise InputError(name, "holds no files")
    return blobs


class _Unpacker:
    """Unpacks one input, holding all its nested archives to one budget."""

    def __init__(self, whole: Blob, scratch: Path, limits: Limits) -> None:
        self._whole, self._scratch, self._limits = whole, scratch, limits
        allowed = max(whole.size * limits.expansion_ratio, _ALWAYS_ALLOWED_BYTES)
        self._bytes_left = min(allowed, limits.file_gb * 1e9)
        self._members_left = limits.archive_members

    def files(self, blob: Blob, depth: int) -> Iterator[Blob]:
        head = blob.read(0, HEAD_BYTES)
        if is_tar(head):
            members = self._tar
        elif is_zip(head):
            members = self._zip
        elif decompressor(head):
            members = self._compressed
        else:
            yield blob
            return
        if depth >= _DEEPEST:
            raise InputError(blob.name, f"archives nested more than {_DEEPEST} deep")
        try:
            inside = list(members(self._standalone(blob)))
        except (*_ARCHIVE_FAULTS, OSError) as error:
            if isinstance(error, OSError) and error.errno not in (None, 22):
                raise  # The disk's fault, not the file's.
            raise InputError(blob.name, f"truncated or damaged archive ({error})") from None
        for member in inside:
            yield from self.files(member, depth + 1)

    def _tar(self, blob: Blob) -> Iterator[Blob]:
        with tarfile.open(blob.path, "r:") as archive:
            for member in archive:
                self._count(1)
                name = f"{blob.name}/{member.name}"
                if member.offset_data + member.size > blob.size:
                    raise InputError(name, "truncated: the tar ends inside this member")
                if member.isreg() and not is_hidden(member.name):
                    yield Blob(name, blob.path, member.offset_data, member.size)
            # tarfile takes a cut or damaged header for the end of the archive.
            if blob.read(archive.offset, 512) != bytes(512):
                raise InputError(blob.name, "truncated or damaged: the tar has no end marker")

    def _zip(self, blob: Blob) -> Iterator[Blob]:
        with zipfile.ZipFile(blob.path) as archive:
            self._count(len(archive.infolist()))
            for member in archive.infolist():
                is_link = member.external_attr >> 28 == 0xA
                if not (member.is_dir() or is_link or is_hidden(member.filename)):
                    with archive.open(member) as stream:
                        yield self._spill(f"{blob.name}/{member.filename}", stream)

    def _compressed(self, blob: Blob) -> Iterator[Blob]:
        open_stream = decompressor(blob.read(0, 8))
        assert open_stream
        with open_stream(blob.path) as stream:
            yield self._spill(blob.name, stream)

    def _standalone(self, blob: Blob) -> Blob:
        if blob.offset == 0:
            return blob
        with blob.path.open("rb") as stream:
            stream.seek(blob.offset)
            return self._spill(blob.name, stream, blob.size)

    def _spill(self, name: str, stream: IO[bytes], most: int = 2**63) -> Blob:
        self._scratch.mkdir(parents=True, exist_ok=True)
        path, size = self._scratch / uuid.uuid4().hex, 0
        with path.open("wb") as file:
            while chunk := stream.read(min(1 << 20, most - size)):
                size += file.write(chunk)
                self._bytes_left -= len(chunk)
                if self._bytes_left < 0:
                    cause = "unpacks to more than limits.expansion_ratio or limits.file_gb allows"
                    raise InputError(self._whole.name, cause)
        return Blob(name, path, 0, size)

    def _count(self, members: int) -> None:
        self._members_left -= members
        if self._members_left < 0:
            most = self._limits.archive_members
            raise InputError(self._whole.name, f"more than limits.archive_members ({most}) members")
