"""What another program writes, or opswind itself, is read back as it was."""

import bz2
import csv
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from opswind.config.limits import Limits
from opswind.config.places import RegionFile
from opswind.intake.knmi.steps import steps
from opswind.products.exposure.fit import COLUMNS
from opswind.products.exposure.table import read_table, write_table
from opswind.readers.containers.unpack import expand
from opswind.readers.knw import KnwSeries
from opswind.readers.places.regions import read_regions
from opswind.readers.places.sites import read_sites
from opswind.readers.sniff import holds_grib, looks_whole
from tests.support import grib
from tests.support.parsers import coverage, download_of, zipped
from tests.support.station_text import read_text

few = settings(max_examples=25)
NAMES = st.text("abé風 _=", min_size=1, max_size=150)
CONTENTS = st.integers(0, 1100).map(lambda size: (b"x\0\xff" * size)[:size])
FILES = st.dictionaries(NAMES, CONTENTS, min_size=1, max_size=4)
FORMATS = st.sampled_from([tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
PACKERS = st.sampled_from(
    [bytes, gzip.compress, bz2.compress, lambda d: lzma.compress(d, preset=0)]
)
METHODS = st.sampled_from([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])
ENDINGS = st.sampled_from(["\n", "\r\n"])
STARTS = st.integers(0, 600_000).map(
    lambda h: datetime(1971, 1, 1, tzinfo=UTC) + timedelta(hours=h)
)
TENTHS = st.lists(st.integers(0, 600), min_size=2, max_size=30)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips")


def saved(folder, data):
    (folder / "file").unlink(missing_ok=True)  # Overwriting would wait for the disk.
    (folder / "file").write_bytes(data)
    return folder / "file"


def tarred(files, format):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w", format=format) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


@few
@given(FILES, FORMATS, PACKERS, METHODS)
def test_files_come_out_of_any_archive_as_they_went_in(folder, files, format, pack, method):
    tar, zip = tarred(files, format), zipped(files, method)
    for archive in (pack(tar), zip, tarred({"in": tar}, format), tarred({"in": zip}, format)):
        blobs = expand(saved(folder, archive), folder / "scratch", Limits())
        assert {blob.base_name: blob.read() for blob in blobs} == files


@few
@given(FILES, FORMATS, PACKERS, METHODS, st.floats(0.01, 0.99))
def test_a_glance_finds_grib_in_any_archive_and_sees_a_cut(
    folder, files, format, pack, method, cut
):
    assert not holds_grib(saved(folder, pack(tarred(files, format))))
    files |= {"forecast": grib.message("u", 5)}
    tar, zip = tarred(files, format), zipped(files, method)
    assert holds_grib(saved(folder, pack(tar)))
    assert holds_grib(saved(folder, zip))
    for archive in (tar, zip):
        assert looks_whole(saved(folder, archive))
        assert not looks_whole(saved(folder, archive[: int(cut * len(archive.rstrip(b"\0")))]))


@few
@given(st.permutations(range(6)), NAMES, FORMATS, st.booleans())
def test_a_run_is_fetched_whole_however_its_tar_is_laid_out(order, place, format, ranges):
    run = {grib.knmi_name(hours): grib.wind(5 + hours, hours=hours) for hours in order}
    tar = tarred({"readme": b"x"} | {f"{place}/{name}": data for name, data in run.items()}, format)
    assert dict(steps(download_of(tar, ranges=ranges), ())) == run


def assert_gusts(records, times, tenths):
    assert list(records["time"]) == times
    assert list(records["gust"]) == approx([value / 10 for value in tenths])


def series(start, tenths, **step):
    times = [start + index * timedelta(**step) for index in range(len(tenths))]
    return times, list(zip(times, tenths, strict=True))


@few
@given(STARTS, TENTHS, ENCODINGS, ENDINGS)
def test_knmis_hours_are_read_back_and_hour_24_ends_its_day(
    folder, start, tenths, encoding, ending
):
    times, rows = series(start, tenths, hours=1)
    began = ((time - timedelta(hours=1), value) for time, value in rows)
    lines = [f"  260,{time:%Y%m%d},{time.hour + 1:5},{value:5}" for time, value in began]
    text = ending.join(["# STN,YYYYMMDD,   HH,   FX", "", *lines, ""])
    assert_gusts(read_text(folder, text.encode(encoding)), times, tenths)


@few
@given(STARTS, TENTHS, st.integers(20, 40))
def test_the_sensor_archive_is_read_back_at_any_width(folder, start, tenths, width):
    times, rows = series(start, tenths, minutes=10)
    table = [("# DTG", "LOCATION", "NAME", "FX_SENSOR_10")]
    table += [(f"{time:%F %T}", "260_W_a", "De Bilt", str(value / 10)) for time, value in rows]
    text = "".join("".join(cell.ljust(width) for cell in row) + "\n" for row in table)
    assert_gusts(read_text(folder, text), times, tenths)


@few
@given(STARTS, TENTHS, st.sampled_from(",;\t"), st.sampled_from(".,"), st.integers(-11, 12))
def test_a_loggers_csv_is_read_back_in_any_dialect(folder, start, tenths, separator, mark, offset):
    times, rows = series(start, tenths, minutes=10)
    writer = csv.writer(text := io.StringIO(), delimiter=separator)
    writer.writerow(["time", "gust (m/s)"])
    for time, value in rows:
        local = time.astimezone(timezone(timedelta(hours=offset)))
        writer.writerow([local.isoformat(), str(value / 10).replace(".", mark)])
    assert_gusts(read_text(folder, text.getvalue()), times, tenths)


@few
@given(STARTS, TENTHS)
def test_coverage_json_is_read_back(folder, start, tenths):
    times, _ = series(start, tenths, minutes=10)
    document = coverage(gff=[value / 10 for value in tenths])
    document["domain"]["axes"]["t"]["values"] = [time.isoformat() for time in times]
    assert_gusts(read_text(folder, json.dumps(document)), times, tenths)


@few
@given(STARTS, TENTHS, st.sampled_from(",;\t"), ENDINGS)
def test_a_knw_series_is_read_back(folder, start, tenths, separator, ending):
    times, rows = series(start, tenths, hours=1)
    lines = ["# DTG,F010,D010,F200", *(f"{time:%F %R},1,90,{value / 10}" for time, value in rows)]
    path = saved(folder, ending.join(lines).replace(",", separator).encode())
    (read,) = KnwSeries(*expand(path, folder, Limits()))
    assert list(pd.to_datetime(read.times, utc=True)) == times
    assert list(read.speeds[200]) == approx([value / 10 for value in tenths])


@few
@given(
    st.text("aé風,;\"'# ", min_size=1, max_size=20).filter(lambda name: name == name.strip()),
    st.floats(-90, 90),
    st.floats(-180, 180),
    st.sampled_from(",;\t"),
    ENCODINGS,
)
def test_a_site_is_read_back_whatever_its_name(folder, name, north, east, separator, encoding):
    rows = [["name", "lat", "lon", "unit", "yellow"], [name, north, east, "kn", 40]]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    ((_, site),) = read_sites(saved(folder, text.getvalue().encode(encoding)))
    assert (site.name, site.latitude, site.longitude) == (name, north, east)


@few
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(45, 60)), min_size=3))
def test_a_region_keeps_its_shape(folder, points):
    shape = shapely.MultiPoint(points).buffer(0.4, quad_segs=2)
    path = saved(folder, shapely.to_geojson(shape).encode())
    ((_, region),) = read_regions(RegionFile(path=path))
    assert region.shape.equals(shape)


@few
@given(
    st.dictionaries(st.integers(1, 18), st.floats(1e-4, 1), min_size=1),
    st.sampled_from(["06260", "NA", "a, b"]),
)
def test_an_exposure_table_is_read_back(folder, roughness, station):
    given = {"sector": 20 * np.array(list(roughness)), "roughness_length": list(roughness.values())}
    table = pd.DataFrame(given).assign(station=station, season="winter", method="given")
    write_table(table.reindex(columns=COLUMNS), folder / "exposure.csv")
    read = read_table(folder / "exposure.csv")[table.columns]
    pd.testing.assert_frame_equal(read, table, check_names=False)
