"""Every parser written here, as a function of bytes, with small sound inputs to start from.

A parser must give a result or an `OpswindError`. tests/properties and fuzz/ both hold it to that.
"""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from collections.abc import Callable
from datetime import timedelta
from types import SimpleNamespace
from typing import NamedTuple

import netCDF4
import numpy as np
from fastapi import HTTPException

from opswind.config.climate import ClimateSettings
from opswind.config.places import RegionFile
from opswind.config.settings import Settings, load_settings
from opswind.errors import InputError
from opswind.intake.errors import RangesIgnored
from opswind.intake.knmi.steps import steps
from opswind.products.exposure import table as exposure_table
from opswind.products.extremes import return_periods as rarity
from opswind.products.gusts.step import compute_step
from opswind.readers.containers.unpack import Blob, expand
from opswind.readers.grib.headers import GribError, scan
from opswind.readers.grib.index import index_runs
from opswind.readers.grib.values import unpack_16_bit
from opswind.readers.grids import REGULAR, Axis, Grid
from opswind.readers.knw import KnwSeries
from opswind.readers.places.regions import read_regions
from opswind.readers.places.sites import read_sites
from opswind.readers.sniff import holds_grib, looks_whole
from opswind.readers.stations.formats import read_stations
from opswind.web.edr.query import select
from tests.support import grib
from tests.support.inputs import ten_minute_file
from tests.support.synop import synop

SETTINGS = Settings(limits={"grid_points": 10_000, "rows": 100_000, "file_gb": 0.002})
RAMP = np.arange(24.0).reshape(4, 6)

HOURLY = """# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX

  260,20220218,   23,  360,  150,  140,  280
  260,20220218,   24,  240,  140,  130,  250
"""
DAILY = "STN;YYYYMMDD;DDVEC;FG;FHX;FXX\n260;20220218;240;90;150;280\n348;20220219;;;;\n"
SENSORS = "".join(
    "".join(cell.ljust(21) for cell in line.split(",")) + "\n"
    for line in (
        "# DTG,LOCATION,NAME,LATITUDE,FF_10M_10,DD_10,FF_SENSOR_10,FF_10M_STD_10,FX_10M_10",
        "2024-02-22 12:10:00,240_W_27t,Schiphol,52.3,11,240,11,1.5,17",
        "2024-02-22 12:20:00,260_W_a,De Bilt,52.1,9,,10,1.2,14",
    )
)
LOGGERS = (
    "time (UTC),wind speed (m/s),gust (kn),direction\n"
    "2024-02-22 13:00,12.5,18.25,SW\n2024-02-22T13:10+01:00,,20.0,270\n",
    "Time in Europe/Amsterdam\nstation;datum;tijd;hoogte;windstoot (km/u);lat;lon\n"
    "a;27-10-2024;02:50;10;1,5;52;4\na;27-10-2024;02:00;10;-999;52;4\n"
    "a;27-10-2024;03:00;20;2;52;4\nTotal\n",
    "year,month,day,hour,minute,ws 10m,ws 80m,gps\nUTC,,,,,m/s,m/s,\n"
    "2024,2,22,13,0,5.0,7.0,52 4\n2024,2,22,13,10,6.0,8.0,52 4\n",
    'timestamp\tgust\n1708606800\t"12 mph"\n1708607400\t13 mph\n',
)
KNW = (
    "#kdc:westbound_longitude=1.4\n#kdc:northbound_latitude=50.4\n# DTG\tF010\tD010\tF020\tF200\n"
    "1979-01-01 01:00\t5.77\t30\t5.96\t7.69\n1979-01-01 02:00\t4.28\t77\t\t5.5\n"
)
SITES = 'name,lat,lon,height (m),unit,yellow,bearing\n"Crane, 3",51.95,4.05,80.5,km/h,72,\n'
SITE_TABLE = '[[sites]]\nname = "a"\nlatitude = 52\nlongitude = 4.0\nunit = "Bft"\nyellow = 8\n'
EXPOSURE = (
    "station,season,sector,roughness_length,exposure_factor,sensor_height,format_version\n"
    "260,summer,20,0.03,1.0,10,1\ncrane,winter,360,0.5,,,\n"
)
RETURN_LEVELS = "station,period,gust_10m,format_version\n260,1,25.5,1\n260,50,36,1\n"
CONFIG = """data_dir = "~/data"
redis_url = "redis://localhost"
loggers = [{ files = "*.csv", time_zone = "UTC+1", encoding = "cp1252", unit = "kn" }]
forecast.heights = [10, 50]
stations.260.sensor_height = 20
http.port = 8080
limits.rows = 10
[[warnings.rules]]
name = "crane"
height = 50
unit = "Bft"
yellow = 8
[sinks.webhooks.hook]
url = "http://localhost/hook"
secret = "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="
"""
QUERIES = (
    "POINT(5 52.5)\n10,50\n2026-01-15T07:00Z/..\ngust",
    "MULTIPOINT((4 52),(5 53))\nR2/10/20\n2026-01-15T08:00 01:00",
    "point(4 52)\n10/50",
)


class Parser(NamedTuple):
    parse: Callable
    """Of a path, in a folder that is its own."""
    seeds: Callable
    """Of a folder."""


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def coverage(**ranges):
    times = ["2024-02-22T12:00:00Z", "2024-02-22T13:10:00+01:00"]
    axes = {"x": {"values": [5.18]}, "y": {"values": [52.1]}, "t": {"values": times}}
    return {
        "type": "Coverage",
        "eumetnet:locationId": "06260",
        "domain": {"axes": axes},
        "parameters": {name: {"unit": {"symbol": "m/s"}} for name in ranges},
        "ranges": {name: {"values": values} for name, values in ranges.items()},
    }


def download_of(data, *, ranges):
    """What the tar walk needs of a `Download`."""

    def read(offset, length):
        if not ranges:
            raise RangesIgnored
        return data[offset : offset + length]

    chunks = (data[at : at + 700] for at in range(0, len(data), 700))
    return SimpleNamespace(size=len(data), read=read, stream=lambda: chunks, cancel=lambda: None)


def _texts(*texts):
    return lambda folder: [(t if isinstance(t, str) else json.dumps(t)).encode() for t in texts]


def _gribs(folder):
    hybrid = {"kind": "hybrid", "half_levels": [(0, 0.98), (0, 0.99), (0, 1)]}
    pair = [grib.message(field, RAMP, edition=2) for field in "uv"]
    return [
        grib.wind(RAMP),
        grib.gust(RAMP, edition=2, member=1),
        grib.wind(RAMP, 2, grid=grib.rotated(), **hybrid),
        grib.wind(RAMP, 2, edition=2, grid=grib.lambert(), **hybrid),
        grib.as_one_message(pair),
    ]


def _packed_gribs(folder):
    masked = np.where(RAMP == 3, np.nan, RAMP)
    return [
        *_gribs(folder),
        *(grib.message("gust", masked, edition=edition) for edition in (1, 2)),
        grib.message("gust", RAMP, grid=grib.lambert()),
        grib.message("gust", RAMP, edition=2, packingType="grid_ccsds"),
    ]


def _archives(folder):
    files = {"a/" + "long" * 30: grib.wind(5), "b": HOURLY.encode()}
    tar = grib.tar(files)[:5120]
    methods = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA
    packed = gzip.compress(tar, mtime=0), bz2.compress(tar), lzma.compress(tar, preset=0)
    return [tar, *packed, *(zipped(files, method) for method in methods), b'{"a": [1]}']


def _run_tar(folder):
    files = {grib.knmi_name(hours): grib.wind(RAMP, hours=hours) for hours in range(5)}
    return [grib.tar(files)[:11264]]


def _netcdf(folder):
    feed = ten_minute_file(folder / "feed.nc", ["06260"], records=2, ff=5, gff=8).read_bytes()
    with netCDF4.Dataset(folder / "mast.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("time", 6)
        file.createDimension("z", 2)
        time = file.createVariable("time", "f4", ("time",))
        time.units, time[:] = "hours since 2020-05-01", np.arange(6) / 6
        file.createVariable("z", "f4", ("z",))[:] = 10, 200
        file.createVariable("F", "f4", ("time", "z"))[:] = 5
    return [feed, (folder / "mast.nc").read_bytes()]


def _bulletins(folder):
    reports = [260, 447], [10.0, 12.0], [(14.0, 30.0)] * 2
    return [synop(*reports, compressed=compressed) for compressed in (False, True)]


def _regions():
    square = [[[4, 52], [5, 52], [5, 53], [4, 53], [4, 52]]]
    shapes = [{"type": "Polygon", "coordinates": square}]
    shapes.append({"type": "MultiPolygon", "coordinates": [square]})
    shapes.append({"type": "GeometryCollection", "geometries": shapes[:1]})
    features = [{"id": n, "properties": {"name": "a"}, "geometry": s} for n, s in enumerate(shapes)]
    return _texts(
        {"features": features}, shapes[0] | {"crs": {"properties": {"name": "EPSG:4326"}}}
    )


def _headers(path):
    data = path.read_bytes()
    try:
        extents = list(scan(lambda at, length: data[at : at + length], len(data)))
    except GribError as error:
        raise InputError(path, str(error)) from None
    return [unpack_16_bit(data[e.offset : e.offset + e.length], 24) for e in extents if e.headers]


def _forecast(path):
    blobs = expand(path, path.parent / "scratch", SETTINGS.limits)
    runs = index_runs(blobs, (), SETTINGS.limits, name=path.name)
    steps = [(step, run.grid) for run in runs for step in run.steps.values()]
    return [compute_step(step, grid, SETTINGS.forecast) for step, grid in steps]


def _unpack(path):
    holds_grib(path), looks_whole(path)
    scratch = path.parent / "scratch"
    try:
        blobs = expand(path, scratch, SETTINGS.limits)
        assert all(blob.path == path or blob.path.parent == scratch for blob in blobs)
        assert all(len(blob.read()) == blob.size for blob in blobs)
    finally:
        for file in scratch.glob("*"):
            file.unlink()


def _stations(path):
    records = read_stations([path], SETTINGS)
    assert records["time"].notna().all()
    assert records["station"].notna().all()


def _download(path):
    for ranges in (True, False):
        list(steps(download_of(path.read_bytes(), ranges=ranges), ()))


def _query(path):
    steps = [SimpleNamespace(time=grib.RUN + timedelta(hours=hours)) for hours in range(3)]
    product = SimpleNamespace(
        grid=Grid(REGULAR, Axis(52, 0.5, 4), Axis(4, 0.5, 6)),
        heights=(10.0, 50.0),
        steps=steps,
        layout=SimpleNamespace(source="ramp", variables=["gust"]),
    )
    try:
        select(product, *path.read_bytes().decode(errors="replace").split("\n")[:4])
    except HTTPException as error:
        assert error.status_code in (400, 413)
        raise InputError("query", error.detail) from None


def _site_tables(path):
    return list(read_sites(path.replace(path.with_suffix(".toml"))))


def _exposure(path):
    exposure_table._read.cache_clear()
    return exposure_table.read_table(path)


def _return_levels(path):
    rarity._merged.cache_clear()
    return rarity.return_levels(ClimateSettings(table=path)).rarity("06260", 30.0)


_E_SOH = {"wind_speed:10.0:mean:PT10M": [9, None], "wind_speed_of_gust:2.0:point:PT1H": [1, 2]}
PARSERS = {
    "grib_headers": Parser(_headers, _gribs),
    "archives": Parser(_unpack, _archives),
    "knmi_download": Parser(_download, _run_tar),
    "knmi_text": Parser(_stations, _texts(HOURLY, DAILY, HOURLY + DAILY)),
    "sensor_archive": Parser(_stations, _texts(SENSORS)),
    "logger_csv": Parser(_stations, _texts(*LOGGERS)),
    "coverage_json": Parser(
        _stations,
        _texts(
            coverage(ff=[9, None], gff=[14, 15.5], dd=[240, None]),
            {"type": "CoverageCollection", "coverages": [coverage(**_E_SOH)]},
        ),
    ),
    "knw": Parser(lambda p: list(KnwSeries(Blob(p.name, p, 0, p.stat().st_size))), _texts(KNW)),
    "sites_csv": Parser(lambda path: list(read_sites(path)), _texts(SITES)),
    "sites_toml": Parser(_site_tables, _texts(SITE_TABLE)),
    "regions": Parser(lambda path: list(read_regions(RegionFile(path=path))), _regions()),
    "exposure_table": Parser(_exposure, _texts(EXPOSURE)),
    "return_levels": Parser(_return_levels, _texts(RETURN_LEVELS)),
    "edr_query": Parser(_query, _texts(*QUERIES)),
    "configuration": Parser(load_settings, _texts(CONFIG)),
}
NATIVE = {
    "grib_fields": Parser(_forecast, _packed_gribs),
    "netcdf": Parser(_stations, _netcdf),
    "bufr": Parser(_stations, _bulletins),
}
"""These hand the bytes to ecCodes or netCDF, which can end the process."""
