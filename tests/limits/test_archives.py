"""Archives that are far larger than they look, or that point outside, under the default limits."""

import bz2
import gzip
import io
import lzma
import os
import struct
import tarfile
import zipfile
import zlib

import pytest

from opswind.config.limits import Limits
from opswind.readers.containers.unpack import expand
from tests.support import grib
from tests.support.parsers import zipped

ZEROS = bytes(8_000_000)


def entry(name="a", size=0, kind=tarfile.REGTYPE, **more):
    header = tarfile.TarInfo(name)
    header.size, header.type = size, kind
    for key, value in more.items():
        setattr(header, key, value)
    return header.tobuf(tarfile.PAX_FORMAT if "pax_headers" in more else tarfile.GNU_FORMAT)


def with_hole(head, size):
    def write(path):
        path.write_bytes(head)
        os.truncate(path, size)

    return write


def relabelled(packed, method, size):
    """A zip of bytes that are packed already, which states `size` for them."""
    data = bytearray(zipped({"a": packed}, zipfile.ZIP_STORED))
    for method_at in (8, data.rindex(b"PK\1\2") + 10):
        struct.pack_into("<H", data, method_at, method)
        struct.pack_into("<I", data, method_at + 14, size)
    return bytes(data)


def bzip2_of_zeros(blocks):
    """One stream of equal blocks, which would take a minute to pack. It lacks its end."""
    one = bz2.compress(bytes(40_000_000))
    bits = f"{int.from_bytes(one):0{8 * len(one)}b}"
    block = bits[32 : bits.rindex(f"{0x177245385090:048b}")]
    return one[:4] + int(block * blocks, 2).to_bytes(len(block) * blocks // 8)


def endless_directory():
    one = zipped({"a": b""})
    start, end = one.index(b"PK\1\2"), one.index(b"PK\5\6")
    directory = one[start:end] * 1_500_000
    return (
        one[:start]
        + directory
        + one[end : end + 12]
        + struct.pack("<IIH", len(directory), start, 0)
    )


BOMBS = {
    "gzip": lambda: gzip.compress(ZEROS) * 1000,
    "bzip2": lambda: bz2.compress(ZEROS) * 1000,
    "xz": lambda: lzma.compress(ZEROS, preset=0) * 1000,
    "nested": lambda: gzip.compress(zipped({"a": gzip.compress(ZEROS) * 1000})),
    "many small ones in a tar": lambda: grib.tar(
        dict.fromkeys("abcdefghijkl", gzip.compress(ZEROS))
    ),
    "zip": lambda: relabelled(zlib.compress(ZEROS)[2:], zipfile.ZIP_DEFLATED, 4_000_000_000),
    "zip of bzip2 that lies": lambda: relabelled(bzip2_of_zeros(800), zipfile.ZIP_BZIP2, 1000),
}
TARS = {
    "huge PAX header": (entry(size=4 * 10**9, kind=tarfile.XHDTYPE), "extended header of"),
    "huge name": (entry(size=4 * 10**9, kind=tarfile.GNUTYPE_LONGNAME), "extended header of"),
    "PAX header of digits": (entry(size=10**6, kind=tarfile.XHDTYPE) + b"1" * 10**6, "cannot be"),
    "chain of PAX headers": (entry(kind=tarfile.XHDTYPE) * 5000, "one extended header after"),
    "sparse": (entry(kind=tarfile.GNUTYPE_SPARSE), "--sparse"),
    "sparse by PAX": (entry(pax_headers={"GNU.sparse.realsize": "9" * 13}), "--sparse"),
    "negative size": (entry() + entry(size=-512), "negative size"),
    "negative size by PAX": (entry(pax_headers={"size": "-1536"}), "impossible size"),
    "members": (entry() * 20_001, "limits.archive_members"),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_compression_bomb_is_refused_before_it_fills_memory_or_disk(refused, name):
    refused("stations", BOMBS[name](), "limits.expansion_ratio")


@pytest.mark.parametrize("name", TARS)
def test_a_tar_is_refused_by_its_headers_alone(refused, name):
    head, cause = TARS[name]
    refused("forecast", with_hole(head, 5 * 10**9), cause)


def test_a_huge_member_in_a_packed_tar_does_not_hold_up_the_watcher(refused):
    packed = bz2.compress(entry(size=8 * 10**9)) + bz2.compress(ZEROS) * 1000
    refused("forecast", packed, "limits.expansion_ratio")


def test_a_zip_with_a_huge_directory_is_refused_before_it_is_listed(refused):
    refused("stations", endless_directory(), "limits.archive_members")


def test_files_are_refused_by_their_size(refused):
    refused("forecast", with_hole(grib.wind(5), 33 * 10**9), "limits.file_gb")
    refused("stations", with_hole(b"time,gust\n", 251 * 10**6), "limits.station_file_gb")
    refused("mast", with_hole(b"CDF\1", 251 * 10**6), "limits.station_file_gb")
    refused("forecast", gzip.compress(ZEROS), "limits.file_gb", file_gb=0.001)


def test_no_name_or_link_in_an_archive_reaches_outside(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (outside := tmp_path / "outside").write_text("private")
    names = ["../outside", "../../outside", str(outside), "up/outside", "a\\..\\..\\outside"]
    links = entry("up", kind=tarfile.SYMTYPE, linkname=str(tmp_path))
    for kind in (tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, tarfile.CHRTYPE):
        links += entry("link", kind=kind, linkname=str(outside))
    tar = links + grib.tar(dict.fromkeys(names, b"inside"))
    with zipfile.ZipFile(buffer := io.BytesIO(zipped(dict.fromkeys(names, b"inside"))), "a") as zip:
        link = zipfile.ZipInfo("link")
        link.external_attr = 0o120777 << 16
        zip.writestr(link, str(outside))
    for archive in (tar, gzip.compress(tar), buffer.getvalue()):
        (folder / "archive").write_bytes(archive)
        blobs = expand(folder / "archive", folder / "scratch", Limits())
        assert [blob.read() for blob in blobs] == [b"inside"] * len(names)
    assert outside.read_text() == "private"
    assert {path.name for path in tmp_path.iterdir()} == {"in", "outside"}
    assert {path.name for path in folder.iterdir()} == {"archive", "scratch"}
    assert not any(path.is_symlink() for path in folder.rglob("*"))
