"""Station files in KNMI's 10-minute layout, and products made from bytes."""

import netCDF4
import numpy as np

import opswind


def ten_minute_file(
    path, stations, *, records=1, start="2026-01-15 06:00", fill=-9999.0, drift=1e-5, **values
):
    """Each of `values` is a variable of the feed, broadcast to (station, time).

    Speeds drift by far less than is ever printed, so that no sensor seems stuck.
    """
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("station", len(stations))
        file.createDimension("time", records)
        file.createVariable("station", str, ("station",))[:] = np.array(stations, object)
        time = file.createVariable("time", "f8", ("time",))
        time.units, time[:] = f"seconds since {start}", 600 * np.arange(records)
        for name, given in values.items():
            variable = file.createVariable(name, "f8", ("station", "time"), fill_value=fill)
            column = np.broadcast_to(given, variable.shape)
            if "ff" in name:
                column = column + drift * np.arange(records) * (column > 0)
            variable[:] = np.ma.masked_invalid(column)
    return path


def product_of(folder, *files, config="", name="input"):
    """The loaded product of these files, each given as bytes, under a TOML configuration."""
    paths = [folder / f"{name}{index or ''}" for index in range(len(files))]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    (folder / "config.toml").write_text(config)
    with opswind.forecast(paths, folder / "out.nc", config=folder / "config.toml") as product:
        return product.load()


def methods(product):
    """How `gust` was found at each height, at the last time."""
    names = product.gust_method.flag_meanings.split()
    return [names[code] for code in product.gust_method.values[-1]]
