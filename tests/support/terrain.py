"""What a 10 m mast records over a known roughness, by the tables of WR 2009-02, appendix A."""

import netCDF4
import numpy as np
import pandas as pd

from opswind.readers.stations.records import make_records

FACTORS = {0.03: 1.0, 0.3: 1.155}
"""The exposure factor of each roughness length."""


def records_over(roughness, days, *, start="2024-11-02", interval=600, station="06999", seed=0):
    """Checked records of a wind of 6 to 11 m/s from 230°, where A and Ag hardly vary."""
    random, count = np.random.default_rng(seed), int(days * 86400 / interval)
    speed = random.uniform(6, 11, count)
    turbulence = 0.88 * speed / np.log(10 / roughness)
    return make_records(
        station=station,
        time=pd.date_range(start, periods=count, freq=f"{interval}s") + pd.Timedelta(interval, "s"),
        interval=interval,
        wind_speed=speed,
        wind_from_direction=random.uniform(226, 244, count),
        gust=speed + turbulence * (2.42 if interval == 600 else 2.975) * scatter(random, count),
        wind_speed_std=turbulence * 0.871 * scatter(random, count) if interval == 600 else np.nan,
        sensor_height=10,
    ).assign(quality="ok")


def scatter(random, count):
    return random.normal(1, 0.1, count)


def write_feed(records, path):
    """One station's 10-minute records in the layout of KNMI's feed."""
    names = {"ffs": "wind_speed", "gffs": "gust", "fsd": "wind_speed_std"}
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("station", 1)
        file.createDimension("time", len(records))
        file.createVariable("station", str, ("station",))[0] = records.station.iloc[0]
        time = file.createVariable("time", "f8", ("time",))
        time.units, time[:] = "seconds since 1970-01-01", records.time.astype("int64").to_numpy()
        for name, column in (names | {"dd": "wind_from_direction"}).items():
            file.createVariable(name, "f8", ("station", "time"))[0] = records[column].to_numpy()
    return path
