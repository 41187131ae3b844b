"""Small 10-minute files with exactly the values that a test names."""

from datetime import timedelta

import netCDF4
import numpy as np


def ten_minute_file(folder, start, gusts, *, name=None, gust_factor=1.5):
    """`gusts` maps a station to its gusts (None is missing), 10 minutes apart from `start`."""
    path = folder / (name or f"KMDS__OPER_P___10M_OBS_L2_{start:%Y%m%d%H%M}.nc")
    gust = np.array(list(gusts.values()), float).reshape(len(gusts), -1)
    times = [start.replace(tzinfo=None) + timedelta(minutes=10 * i) for i in range(gust.shape[1])]
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("station", len(gusts))
        file.createDimension("time", len(times))
        file.createVariable("station", str, ("station",))[:] = np.array(list(gusts), object)
        time = file.createVariable("time", "f8", ("time",))
        time.units = "seconds since 1950-01-01"
        time[:] = netCDF4.date2num(times, time.units)
        speed = gust / gust_factor
        values = {"gffs": gust, "ffs": speed, "fsd": (gust - speed) / 2.8, "dd": gust * 0 + 240}
        for variable, column in values.items():
            file.createVariable(variable, "f8", ("station", "time"), fill_value=np.nan)[:] = column
    return path
