"""A tar with the size and layout of KNMI's P5, which takes little disk: its values are holes."""

import os
import random
import tarfile

import numpy as np

from tests.support import grib

_GRID = grib.rotated(564, 676)
_HALF_LEVELS = [(0, 1 - (n / 90) ** 1.5) for n in range(90, -1, -1)]
_LEVEL_BYTE, _HOURS_BYTE = 19, 26


def write_p5(path, steps=61):
    """t, u, v and q on 90 levels, and the pressure. u and v are 6 and 8 m/s everywhere."""
    spread = np.eye(564, 676)  # A constant field would be packed without values.
    hybrid = {"kind": "hybrid", "grid": _GRID, "half_levels": _HALF_LEVELS}
    least = {"temperature": 280, "u": 6, "v": 8, "humidity": 0}
    fields = [grib.message(name, value + spread, 1, **hybrid) for name, value in least.items()]
    pressure = grib.message("pressure", 101_000 + spread, 0, grid=_GRID)
    messages = [(pressure, 0), *((field, level) for level in range(1, 91) for field in fields)]
    with path.open("wb", buffering=0) as file:
        for hours in random.Random(0).sample(range(steps), steps):
            member = tarfile.TarInfo(grib.knmi_name(hours).replace("N20", "N55ML"))
            member.size, member.mtime = sum(len(data) for data, _ in messages), 0.5
            file.write(member.tobuf(tarfile.PAX_FORMAT))
            for data, level in messages:
                head = bytearray(data[:900])
                head[_LEVEL_BYTE], head[_HOURS_BYTE] = level, hours
                file.write(head)
                file.seek(len(data) - len(head) - 4, os.SEEK_CUR)
                file.write(b"7777")
            file.write(bytes(-member.size % 512))
        file.write(bytes(1024))
    return path
