"""The generated storm as KNMI's ensemble, P2a."""

from opswind.demo import fields
from opswind.demo.encoding import Encoder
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
