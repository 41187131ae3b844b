"""The yardstick: what `opswind forecast` does with a P1 tar, written with cfgrib and xarray.

    python benchmarks/script.py TAR OUTPUT [--compress]

It imports nothing of opswind. It opens only the fields that it needs, shares cfgrib's index
between them, and stays in float32.
"""

import argparse
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr

HEIGHTS = [10, 50, 100, 200]
SCALES = {"wind_from_direction": 0.1, "turbulence_intensity": 0.001}
CODES = {"u": 33, "v": 34, "gust_u": 162, "gust_v": 163}
FIRST_STEP_CODES = {"temperature": 11, "depth": 67, "land": 81}


def open_field(path: Path, code: int) -> xr.DataArray:
    # ecCodes has no names for KNMI's table 253, so fields go by number.
    keys = {"indicatorOfParameter": code, "typeOfLevel": "heightAboveGround"}
    options = {"filter_by_keys": keys, "encode_cf": ("time", "geography", "vertical")}
    file = xr.open_dataset(path, engine="cfgrib", backend_kwargs=options, decode_timedelta=True)
    (field,) = file.data_vars.values()
    if "heightAboveGround" in field.dims:
        return field.rename(heightAboveGround="height")
    return field.drop_vars("heightAboveGround")


def first_gust(speed: xr.DataArray, shear: xr.DataArray, first: dict) -> xr.DataArray:
    """The model has no gust at +0, so it comes from shear and stability."""
    low, middle, high = (
        first["temperature"].sel(height=height, drop=True) + 0.0098 * height
        for height in (2, 100, 200)
    )
    buoyancy = 9.80665 / low
    richardson = (buoyancy * (high - low) * 198 / speed.clip(min=0.5) ** 2).clip(min=0)
    mechanical = 2.62 * shear / np.sqrt(1 + 4.2 * richardson)
    heating = buoyancy * (low - middle).clip(min=0) * speed * first["depth"].clip(200, 3000)
    return speed + np.cbrt(mechanical**3 + 0.67**3 * heating)


def compute(fields: dict, first: dict) -> xr.Dataset:
    u, v = (fields[name].sel(height=HEIGHTS).load() for name in "uv")
    speed = np.sqrt(u**2 + v**2)
    at_10, at_50, at_200 = (speed.sel(height=height, drop=True) for height in (10, 50, 200))
    at_20 = at_10 + float(np.log(2) / np.log(5)) * (at_50 - at_10)
    shear = ((at_200 - at_20) / float(np.log(10))).clip(min=0)
    model = np.sqrt(fields["gust_u"] ** 2 + fields["gust_v"] ** 2)
    model[0] = np.nan
    gust_10 = model.copy()
    gust_10[0] = first_gust(at_10[0], shear[0], first)
    gust_10 = np.maximum(gust_10, at_10)
    lost = (1 - np.exp(-(speed.height - 10) / 590)).astype("float32")
    ordinary = ((20 - gust_10) / 5).clip(0, 1)
    return xr.Dataset(
        {
            "wind_speed": speed,
            "wind_from_direction": np.degrees(np.arctan2(u, v)) + 180,
            "gust": speed + (gust_10 - at_10) * (1 - lost * ordinary),
            "gust_model": model,
            "gust_shear": speed + 2.62 * shear,
            "turbulence_intensity": 2.2 * 0.41 * shear / speed.where(speed > 0),
        }
    ).transpose("step", "height", ...)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tar", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--compress", action="store_true")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch, tarfile.open(arguments.tar) as tar:
        # cfgrib opens one file, and GRIB files can simply be joined.
        run, start = Path(scratch) / "run.grib", Path(scratch) / "start.grib"
        members = sorted(tar, key=lambda member: member.name)
        with run.open("wb") as joined:
            joined.writelines(tar.extractfile(member).read() for member in members)
        start.write_bytes(tar.extractfile(members[0]).read())
        fields = {name: open_field(run, code) for name, code in CODES.items()}
        first = {name: open_field(start, code) for name, code in FIRST_STEP_CODES.items()}
        first = {name: field.reset_coords(drop=True) for name, field in first.items()}
        product = compute(fields, first)
        packing = {"dtype": "int16", "_FillValue": -32768}
        packing |= {"zlib": True, "complevel": 1} if arguments.compress else {}
        encoding = {
            name: packing | {"scale_factor": np.float32(SCALES.get(name, 0.01))} for name in product
        }
        product.assign(land_fraction=first["land"]).to_netcdf(arguments.output, encoding=encoding)


if __name__ == "__main__":
    main()
