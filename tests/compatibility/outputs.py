"""The columns and variables that the commands really give, on generated input."""

from datetime import timedelta

import netCDF4
import numpy as np
from typer.testing import CliRunner

from opswind.cli.app import build_app
from tests.support import grib
from tests.support.stations import daily_file, ten_minute_file
from tests.support.terrain import records_over, write_feed


def output_facts(folder):
    run, product = _run(folder / "run.grib"), folder / "run.nc"
    hours = ten_minute_file(
        folder, grib.RUN + timedelta(minutes=10), {"06240": 20 + np.arange(12) / 9}
    )
    feed = write_feed(records_over(0.3, 2, station="06240"), folder / "feed.nc")
    years = daily_file(folder / "years.txt", 280, 18 + np.arange(12) / 2)
    tables = {
        "observations": [hours],
        "exposure": [feed],
        "mast": [_mast(folder / "mast.nc")],
        "verify": ["--forecast", run, "--observations", hours],
        "extremes": [years],
        "extremes --levels=30": [years],
        "design": [years],
    }
    for command, arguments in tables.items():
        header = _invoke(*command.split(), *arguments, "--format", "csv").splitlines()[0]
        for position, name in enumerate(header.split(","), 1):
            yield f"table {command} column {position:02} {name}"
    for command, given in {"forecast": run, "export": product, "atlas": product}.items():
        output = product if command == "forecast" else folder / f"{command}.nc"
        _invoke(command, given, "-o", output)
        with netCDF4.Dataset(output) as file:
            yield from (f"netcdf {command} attribute {name}" for name in file.ncattrs())
            for name, variable in file.variables.items():
                units = getattr(variable, "units", "no unit")
                yield f"netcdf {command} variable {name}({','.join(variable.dimensions)}): {units}"


def _invoke(*arguments):
    done = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def _run(path):
    heights = 10, 50, 100, 200
    fields = [grib.gust(22, hours=hours) for hours in range(3)]
    fields += [grib.wind(9 + np.log(z), z, hours=hours) for hours in range(3) for z in heights]
    fields += [grib.message("tke", 4, z, hours=hours) for hours in range(3) for z in heights]
    path.write_bytes(b"".join(fields))
    return path


def _mast(path):
    heights = np.array([10, 20, 40, 80, 140, 200])
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", 6)
        file.createDimension("z", len(heights))
        time = file.createVariable("time", "f8", ("time",))
        time.units, time[:] = "minutes since 2020-05-01", 10 * np.arange(6)
        file.createVariable("z", "f8", ("z",))[:] = heights
        speed = 5 + np.log(heights)
        for name, values in {"F": speed, "PF": speed + 4, "TA": 285 - heights / 100}.items():
            file.createVariable(name, "f8", ("time", "z"))[:] = np.tile(values, (6, 1))
    return path
