"""Generated inputs. The large ones are made once and kept in a folder."""

import io
import os
import shutil
import tarfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np

from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from tests.support.knmi_runs import P1_REST

RUN = datetime(2026, 1, 15, tzinfo=UTC)
STORM = Storm(RUN + timedelta(hours=6))
"""The run starts calm, so its first warning has to wait for several steps."""


def p1(cache: Path, **options: int) -> Path:
    """A run of the storm. Without options it has the size of KNMI's: 61 × 49 × 390 × 390."""
    folder = cache / "-".join(["p1", *(f"{name}-{value}" for name, value in options.items())])
    made = next(folder.glob("*.tar"), None)
    return made or write_p1(folder, STORM, RUN, more_fields=() if options else P1_REST, **options)


def restamp(tar: Path, folder: Path, run: datetime) -> Path:
    """A copy of a GRIB1 tar as another run, which is far quicker than generating one."""
    copy = shutil.copyfile(tar, folder / f"HARM43_V1_P1_{run:%Y%m%d%H}.tar")
    date = bytes([run.year % 100, run.month, run.day, run.hour])
    with tarfile.open(tar) as members, copy.open("r+b") as file:
        for member in members:
            at = member.offset_data
            while at < member.offset_data + member.size:
                os.pwrite(file.fileno(), date, at + 20)
                at += int.from_bytes(os.pread(file.fileno(), 3, at + 4))
    return copy


def repeated(tar: Path, folder: Path, times: int) -> Path:
    """A GRIB2 tar of cycle 46 whose steps follow each other again and again, storm and all."""
    path = folder / tar.name
    with tarfile.open(tar) as old, tarfile.open(path, "w") as new:
        members = sorted(old.getmembers(), key=lambda member: member.name)
        for start in range(0, times * len(members), len(members)):
            # Only a run's first step may lack a gust, so in a repeat the second stands in for it.
            first = (members[1], start - 1) if start else (members[0], 0)
            for member, hours in (first, *((member, start) for member in members[1:])):
                data, at = bytearray(old.extractfile(member).read()), 0
                while at < len(data):
                    product = at + 16
                    while data[product + 4] != 4:
                        product += int.from_bytes(data[product : product + 4])
                    minutes = slice(product + 18, product + 22)
                    data[minutes] = (int.from_bytes(data[minutes]) + 60 * hours).to_bytes(4)
                    at += int.from_bytes(data[at + 8 : at + 16])
                name = f"{member.name[:-8]}{int(member.name[-8:-5]) + hours:03}00_GB"
                new.addfile(member.replace(name=name), io.BytesIO(data))
    return path


def write_sites(path: Path, count: int, limits: str) -> Path:
    """All over the Netherlands, from 10 to 200 m; a tenth are bridges, a fifth have a roughness."""
    points = np.random.default_rng(0).uniform((50.8, 3.3, 10), (53.6, 7.2, 200), (count, 3))
    lines = ["id,latitude,longitude,height,bearing,roughness_length,unit,yellow,orange,red"]
    for number, (latitude, longitude, height) in enumerate(points):
        own = f"{'' if number % 10 else number % 180},{'' if number % 5 else 0.3}"
        lines.append(
            f"site-{number},{latitude:.4f},{longitude:.4f},{height:.0f},{own},m/s,{limits}"
        )
    path.write_text("\n".join(lines))
    return path


def with_more_stations(path: Path, folder: Path, times: int) -> tuple[Path, str]:
    """A 10-minute file with each station repeated, and the configuration that lists them.

    Up to ten copies lie near the original. Each further ten lie in an area of their own.
    """
    with netCDF4.Dataset(path) as old, netCDF4.Dataset(folder / path.name, "w") as new:
        count = len(old.dimensions["station"]) * times
        new.setncatts(old.__dict__)
        new.createDimension("station", count)
        new.createDimension("time", len(old.dimensions["time"]))
        for name, variable in old.variables.items():
            attributes, values = dict(variable.__dict__), variable[:]
            fill = attributes.pop("_FillValue", None)
            copy = new.createVariable(name, variable.dtype, variable.dimensions, fill_value=fill)
            copy.setncatts(attributes)
            copy[:] = values if name == "time" else np.concatenate([values] * times)
        names = np.array([f"mast-{number}" for number in range(count)], object)
        new["station"][:] = new["wsi"][:] = names
        for name, moved in zip(
            ("lat", "lon"), np.random.default_rng(0).normal(0, 0.1, (2, count)), strict=True
        ):
            new[name][:] += moved
        new["lon"][:] += 15 * (np.arange(count) // (10 * len(old.dimensions["station"])))
        config = "".join(
            f"[stations.{name}]\nlatitude = {y}\nlongitude = {x}\nsensor_height = 10\n"
            for name, y, x in zip(names, new["lat"][:], new["lon"][:], strict=True)
        )
    return folder / path.name, config
