"""What a glance at a file tells: whether it is a forecast, and whether it is all there.

This runs in the watcher, before any limit, so what it reads is bounded whatever the file holds.
"""

import io
import json
import re
import tarfile
import zipfile
from itertools import islice
from pathlib import Path

from opswind.config.limits import Limits
from opswind.readers.containers import tar
from opswind.readers.containers.bounded_io import ByteRange, forwards, open_zip, open_zipped
from opswind.readers.containers.unpack import HEAD_BYTES, Blob, decompressor, is_tar, is_zip

GRIB_START = re.compile(rb"GRIB.{3}[\x01\x02]", re.DOTALL)
BUFR_START = re.compile(rb"BUFR.{3}[\x02-\x04]", re.DOTALL)
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MEMBERS_TO_TRY = 10
_JSON_BYTES_TO_TRY = 2_000_000
_PACKED_BYTES_TO_TRY, _UNPACKED_BYTES_TO_TRY = 8_000_000, 32_000_000
_MOST_MEMBERS = Limits().archive_members


def is_grib(head: bytes) -> bool:
    return GRIB_START.search(head) is not None


def is_bufr(head: bytes) -> bool:
    """A bulletin may have a heading before its first message."""
    return BUFR_START.search(head, 0, 256) is not None


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def holds_netcdf(path: Path) -> bool:
    return path.is_file() and is_netcdf(Blob(path.name, path, 0, path.stat().st_size).read(0, 8))


def holds_grib(path: Path) -> bool:
    """Whether a file, or one of the first files in an archive, is GRIB."""
    try:
        size = path.stat().st_size
        with Blob(path.name, path, 0, size).reader() as read:
            head = read(0, HEAD_BYTES)
            if is_zip(head):
                return _zip_holds_grib(ByteRange(read, size))
            if not (open_stream := decompressor(head)):
                return is_grib(head) or (is_tar(head) and _tar_holds_grib(read))
            start = io.BytesIO(read(0, _PACKED_BYTES_TO_TRY))
        head = open_stream(start).read(HEAD_BYTES)
        if is_grib(head) or not is_tar(head):
            return is_grib(head)
        start.seek(0)
        return _tar_holds_grib(forwards(open_stream(start), _UNPACKED_BYTES_TO_TRY))
    except Exception:  # Whichever reader gets the file will say what is wrong with it.
        return False


def _zip_holds_grib(window: ByteRange) -> bool:
    def check(length: int) -> None:
        if window.consumed + length > _PACKED_BYTES_TO_TRY + directory:
            raise EOFError

    with open_zip(window, _MOST_MEMBERS) as archive:
        directory, window.check = window.consumed, check
        first = archive.infolist()[:_MEMBERS_TO_TRY]
        return any(is_grib(open_zipped(archive, member).read(HEAD_BYTES)) for member in first)


def _tar_holds_grib(read: tar.Read) -> bool:
    files = (member for member in islice(tar.members(read), _MEMBERS_TO_TRY) if member.is_file)
    return any(is_grib(read(file.offset, min(file.size, HEAD_BYTES))) for file in files)


def looks_whole(path: Path) -> bool | None:
    """Whether the file ends as its format should. None for formats that have no ending."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        file.seek(max(size - HEAD_BYTES, 0))
        tail = file.read(HEAD_BYTES)
    if size < len(_HDF5):
        return False
    if is_tar(head):
        return _tar_is_whole(Blob(path.name, path, 0, size))
    if is_zip(head):
        return _zip_is_whole(path)
    if head.startswith(_HDF5):
        end_address = 40 if head[8:9] == b"\0" else 28  # Where the superblock states the size.
        return size > 48 and int.from_bytes(head[end_address : end_address + 8], "little") <= size
    if is_grib(head) or is_bufr(head):
        return tail.rstrip(b"\0\r\n\x03").endswith((b"7777", b"7777G"))
    if head.lstrip().startswith(b"{") and size < _JSON_BYTES_TO_TRY:
        return _json_is_whole(path)
    return None


def _zip_is_whole(path: Path) -> bool:
    try:
        return zipfile.is_zipfile(path)
    except zipfile.BadZipFile:  # One part of several.
        return False


def _json_is_whole(path: Path) -> bool:
    try:
        json.loads(path.read_bytes().decode(errors="replace"))
    except (ValueError, RecursionError):
        return False
    return True


def _tar_is_whole(blob: Blob) -> bool:
    # The last bytes alone do not tell: a field of zeros looks like the end marker.
    try:
        with blob.reader() as read:
            for _ in islice(tar.members(read), _MOST_MEMBERS + 1):
                pass
    except tarfile.TarError:
        return False
    return True
