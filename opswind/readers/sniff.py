"""What a glance at a file tells: whether it is a forecast, and whether it is all there."""

import json
import re
import tarfile
import zipfile
from itertools import islice
from pathlib import Path

from opswind.readers.blobs import HEAD_BYTES, decompressor, is_tar, is_zip

GRIB_START = re.compile(rb"GRIB.{3}[\x01\x02]", re.DOTALL)
BUFR_START = re.compile(rb"BUFR.{3}[\x02-\x04]", re.DOTALL)
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MEMBERS_TO_TRY = 10
_JSON_BYTES_TO_TRY = 5_000_000


def is_grib(head: bytes) -> bool:
    return GRIB_START.search(head) is not None


def is_bufr(head: bytes) -> bool:
    """A bulletin may have a heading before its first message."""
    return BUFR_START.search(head, 0, 256) is not None


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def holds_grib(path: Path) -> bool:
    """Whether a file, or one of the first files in an archive, is GRIB."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if is_zip(head):
            with zipfile.ZipFile(path) as zipped:
                names = zipped.namelist()[:_MEMBERS_TO_TRY]
                return any(is_grib(zipped.open(name).read(HEAD_BYTES)) for name in names)
        if open_stream := decompressor(head):
            with open_stream(path) as stream:
                head = stream.read(HEAD_BYTES)
        if is_grib(head) or not is_tar(head):
            return is_grib(head)
        with tarfile.open(path) as tar:
            members = (m for m in islice(tar, _MEMBERS_TO_TRY) if m.isreg())
            streams = (tar.extractfile(member) for member in members)
            return any(stream and is_grib(stream.read(HEAD_BYTES)) for stream in streams)
    except Exception:  # Whichever reader gets the file will say what is wrong with it.
        return False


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
        return _tar_is_whole(path)
    if is_zip(head):
        return zipfile.is_zipfile(path)
    if head.startswith(_HDF5):
        end_address = 40 if head[8:9] == b"\0" else 28  # Where the superblock states the size.
        return size > 48 and int.from_bytes(head[end_address : end_address + 8], "little") <= size
    if is_grib(head) or is_bufr(head):
        return tail.rstrip(b"\0\r\n\x03").endswith(b"7777")
    if head.lstrip().startswith(b"{") and size < _JSON_BYTES_TO_TRY:
        return _json_is_whole(path)
    return None


def _json_is_whole(path: Path) -> bool:
    try:
        json.loads(path.read_bytes().decode(errors="replace"))
    except (ValueError, RecursionError):
        return False
    return True


def _tar_is_whole(path: Path) -> bool:
    # The last bytes alone do not tell: a field of zeros looks like the end marker.
    try:
        with tarfile.open(path, "r:") as tar, path.open("rb") as file:
            for _ in islice(tar, 20_000):
                pass
            file.seek(tar.offset)
            return file.read(512) == bytes(512)
    except (tarfile.TarError, ValueError):
        return False
