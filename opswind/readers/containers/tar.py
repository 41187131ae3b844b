"""Listing a tar, from a file, a stream or HTTP alike.

`tarfile` decodes each header, but its own walk is not used: that reads an extended header of any
size into memory, goes backwards on a negative size, and takes damage for the end of the archive.
"""

import re
import tarfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

Read = Callable[[int, int], bytes]
"""Gives the bytes at (offset, length), or fewer at the end."""

_BLOCK = 512
_PAX = tarfile.XHDTYPE, tarfile.SOLARIS_XHDTYPE
_EXTENSIONS = *_PAX, tarfile.XGLTYPE, tarfile.GNUTYPE_LONGNAME, tarfile.GNUTYPE_LONGLINK
_RECORD = re.compile(rb"(\d{1,7}) ([^=]{1,1000})=")
_MOST_EXTENSIONS, _MOST_RECORDS, _LONGEST_EXTENSION, _LONGEST_NAME = 4, 256, 1 << 20, 4096


class Member(NamedTuple):
    name: str
    offset: int
    size: int
    is_file: bool
    """False for a folder, a link or a device."""


def members(read: Read) -> Iterator[Member]:
    """Each member, reading forwards only. Raises `tarfile.TarError` where the tar is damaged."""
    position = 0
    while member := _member(read, position):
        yield member
        position = member.offset + _padded(member.size)


def _member(read: Read, position: int) -> Member | None:
    stated: dict[bytes, bytes] = {}
    for _ in range(_MOST_EXTENSIONS + 1):
        if (block := read(position, _BLOCK)) == bytes(_BLOCK):
            return None
        header, position = _header(block), position + _BLOCK
        if header.type not in _EXTENSIONS:
            return _described(header, position, stated)
        if header.size > _LONGEST_EXTENSION:
            raise tarfile.ReadError(f"an extended header of {header.size:,} bytes")
        if header.type in _PAX:
            stated |= _records(read(position, header.size))
        elif header.type == tarfile.GNUTYPE_LONGNAME:
            stated[b"path"] = read(position, header.size).partition(b"\0")[0]
        position += _padded(header.size)
    raise tarfile.ReadError("one extended header after another")


def _header(block: bytes) -> tarfile.TarInfo:
    if len(block) < _BLOCK:
        raise tarfile.ReadError("the tar has no end marker")
    header = tarfile.TarInfo.frombuf(block, "utf-8", "replace")
    if header.size < 0:
        raise tarfile.ReadError("a member has a negative size")
    return header


def _described(header: tarfile.TarInfo, offset: int, stated: dict[bytes, bytes]) -> Member:
    if header.type == tarfile.GNUTYPE_SPARSE or any(b"GNU.sparse" in key for key in stated):
        raise tarfile.ReadError("a member is stored sparse; pack the tar without --sparse")
    name = stated.get(b"path", b"")[-_LONGEST_NAME:].decode(errors="replace") or header.name
    size = stated.get(b"size", b"%d" % header.size)
    if not re.fullmatch(rb"\d{1,15}", size):
        raise tarfile.ReadError("a member has an impossible size")
    has_data = header.isreg() or header.type not in tarfile.SUPPORTED_TYPES
    return Member(name, offset, int(size) if has_data else 0, header.isreg())


def _records(data: bytes) -> dict[bytes, bytes]:
    """PAX records are `length key=value` and a line feed, where the length counts all of that."""
    records, position = dict[bytes, bytes](), 0
    for _ in range(_MOST_RECORDS):
        if data[position : position + 1] in (b"", b"\0"):
            return records
        match = _RECORD.match(data, position)
        if not match or not match.end() < (position := position + int(match[1])) <= len(data):
            break
        records[match[2]] = data[match.end() : position - 1]
    raise tarfile.ReadError("an extended header cannot be read")


def _padded(size: int) -> int:
    return size + -size % _BLOCK
