"""The generated storm as KNMI's ensemble, and the fields of P1 that opswind passes over."""

import numpy as np

from opswind.demo import fields
from opswind.demo.encoding import Encoder
from opswind.demo.fields import Field
from opswind.demo.forecasts import KNMI_PRODUCERS, knmi_grid, write_tar


def write_p2a(folder, storm, run, *, size, last_step, members=None):
    """KNMI's ensemble tar. By default the control and five members, so six runs make 30."""
    first = 5 * (run.hour % 6) + 1
    steps = [
        (f"harm43_v1_ned_uwcw_meteo_{member:03}_{run:%Y%m%d%H%M}_{lead:03}00_GB", lead, member)
        for member in members or (0, *range(first, first + 5))
        for lead in range(last_step + 1)
    ]
    grid, path = knmi_grid(size), folder / f"harm43_v1_P2a_{run:%Y%m%d%H}.tar"
    with Encoder(KNMI_PRODUCERS[43], grid, fields.wind(10, 50) + fields.GUST_COMPONENTS) as encoder:
        return write_tar(path, encoder, storm, grid, run, steps)


def _filler(low, high):
    """For what only has to be skipped: values in a fitting range, that take up their bytes."""

    def values(step):
        mix = 0.8 * step.weather.showers + 0.2 * step.terrain.land_fraction
        return np.asarray(low + (high - low) * mix)

    return values


def _patches(low, high):
    def values(step):
        present = np.sin(3 * step.terrain.longitude + 5 * step.terrain.latitude + step.lead) > 0.7
        return np.where(present, _filler(low, high)(step), np.nan)

    return values


def _summed(low, high):
    """Of a rate per second, since the start of the run."""
    return lambda step: _filler(low, high)(step) * (3600 * step.lead)


# These bring P1 to KNMI's number of messages and its size. Beyond the soil temperatures, the
# choice is plausible rather than taken from a real file.
P1_REST = [
    *(Field(11, None, level, _filler(278, 281)) for level in (800, 801, 802)),
    Field(1, (0, 3, 1), 0, lambda s: s.weather.pressure, level_type=103),
    Field(17, (0, 0, 6), 2, lambda s: s.weather.temperature(2) - 3),
    Field(20, (0, 19, 0), 0, _filler(30_000, 2000)),
    Field(52, (0, 1, 1), 2, _filler(0.7, 1)),
    Field(66, (0, 1, 11), 0, _filler(0, 0.001)),
    *(
        Field(code, (0, 6, number), 0, _filler(0.3, 1))
        for code, number in ((71, 1), (73, 3), (74, 4), (75, 5))
    ),
    *(
        Field(code, number, 0, _summed(0, 50), "sum")
        for code, number in ((111, (0, 4, 9)), (112, (0, 5, 5)), (117, (0, 4, 3)))
    ),
    Field(132, (0, 0, 10), 0, _summed(10, 80), "sum"),
    Field(61, (0, 1, 52), 0, _summed(0, 1e-3), "sum"),
    *(
        field
        for code, number in ((181, (0, 1, 65)), (184, (0, 1, 66)), (201, (0, 1, 75)))
        for field in (
            Field(code, number, 0, _filler(0, 1e-3)),
            Field(code, number, 0, _summed(0, 1e-3), "sum"),
        )
    ),
    Field(54, (0, 1, 3), 0, _filler(10, 25), level_type=200),
    Field(58, (0, 6, 0), 0, _patches(0, 0.2), level_type=200, bitmap=True),
    Field(186, (0, 6, 11), 0, _patches(1500, 300), level_type=200, bitmap=True),
    Field(187, (0, 6, 12), 0, _patches(2000, 7000), level_type=200, bitmap=True),
]
