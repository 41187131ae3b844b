"""What the largest input costs: `python -m benchmarks.limits [CASE ...]`. See docs/limits.md."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from opswind.config.limits import Limits
from tests.support import grib
from tests.support.large import write_p5

_READ = (
    "import sys, pathlib; from opswind.config.settings import Settings;"
    "from opswind.readers.stations.formats import read_stations;"
    "read_stations([pathlib.Path(sys.argv[1])], Settings())"
)
# A child's peak starts at its parent's, so a small process stands between.
_TIMED = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[2:], check=True);"
    "u = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(f'{sys.argv[1]}: {u.ru_utime + u.ru_stime:.1f} s CPU, {u.ru_maxrss / 1024:.0f} MB')"
)


def _forecast(path: Path) -> list[str]:
    return ["-m", "opswind", "forecast", str(path), "-o", f"{path}.nc"]


def p5(path: Path) -> list[str]:
    return _forecast(write_p5(path))


def _step(path: Path, rows: int, columns: int) -> list[str]:
    grid = grib.lambert(rows, columns, DxInMetres=2000, DyInMetres=2000)
    ramp, options = np.linspace(5, 25, columns), {"grid": grid, "edition": 2}
    with path.open("wb") as file:
        for height in (10, 50, 100, 150, 250, 350, 450):
            file.write(grib.wind(ramp + height / 100, height, **options))
        file.write(grib.message("gust", 1.5 * ramp, **options))
    return _forecast(path)


def dini(path: Path) -> list[str]:
    return _step(path, 1606, 1906)


def grid_points(path: Path) -> list[str]:
    return _step(path, 2000, Limits().grid_points // 2000)


def _rows(path: Path, header: str, spelling: str, row: str) -> list[str]:
    """Fifty stations, with as many hours as the limit allows."""
    hours = pd.date_range("2000", periods=Limits().rows // 50 - 1, freq="h")
    stamps = list(zip(hours.strftime(spelling), hours.hour + 1, strict=True))
    with path.open("w") as file:
        print(header, file=file)
        for station in range(201, 251):
            file.writelines(row.format(station, stamp, hour) + "\n" for stamp, hour in stamps)
    return ["-c", _READ, str(path)]


def knmi_rows(path: Path) -> list[str]:
    return _rows(path, "# STN,YYYYMMDD,HH,DD,FH,FX", "%Y%m%d", "  {},{},{:5},  240,  100,  150")


def main() -> None:
    cases = {case.__name__: case for case in (p5, dini, grid_points, knmi_rows)}
    for name in sys.argv[1:] or cases:
        with TemporaryDirectory() as folder:
            path = Path(folder) / name
            command = [sys.executable, *cases[name](path)]
            label = f"{name}, {path.stat().st_size / 1e6:,.0f} MB"
            subprocess.run([sys.executable, "-c", _TIMED, label, *command], check=True)


if __name__ == "__main__":
    main()
