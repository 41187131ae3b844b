"""Generated records whose climate is known."""

import numpy as np
from scipy import optimize, stats

from opswind.products.atlas.hours import Hours, Layer, Origin
from opswind.readers.grids import REGULAR, Axis, Grid

KNW_HEIGHTS = (10, 20, 40, 60, 80, 100, 150, 200)
_HOURLY = {True: (9.0, 2.6), False: (8.0, 1.8)}  # Gumbel location and scale, in winter and not.


def hour_ends(first, last):
    """Of all hours from the start of `first` to that of `last`."""
    return np.arange(np.datetime64(first, "h"), np.datetime64(last, "h")) + 1


def hourly_gusts(ends, random, shape=()):
    winter = ~np.isin((ends - 1).astype("M8[M]").astype(int) % 12, range(3, 9))
    location, scale = np.where(winter[:, None], _HOURLY[True], _HOURLY[False]).T
    draws = random.gumbel(location, scale, (*shape, len(ends)))
    return np.maximum(np.moveaxis(draws, -1, 0), 0.5)


def true_level(years):
    """The gust of `hourly_gusts` that one month in so many years exceeds."""

    def surplus(level):
        months = (1 - stats.gumbel_r.cdf(level, *hourly) ** 730.5 for hourly in _HOURLY.values())
        return 6 * sum(months) - 1 / years

    return optimize.brentq(surplus, 10, 80)


def gust_years(first, years, shape, seed=1):
    random = np.random.default_rng(seed)
    for year in range(first, first + years):
        ends = hour_ends(str(year), str(year + 1))
        yield Hours(ends, {Layer("gust", 10.0, "shear"): hourly_gusts(ends, random, shape)})


def origin(rows, columns):
    grid = Grid(REGULAR, Axis(52.0, 0.02, rows), Axis(4.0, 0.03, columns))
    return Origin(source="test", grid=grid, shear_correction="none")


def log_wind(gust_10m, height, roughness=0.03):
    """The profile whose wind at 137 m is this gust (KNMI WR 2017-01, equation 9)."""
    return gust_10m * np.log(height / roughness) / np.log(137.36 / roughness)


def knw_file(path, ends, gusts_10m, latitude=52.0):
    header = [
        *(f"#kdc:{side}bound_longitude={4.0 + n}" for side, n in (("west", 0), ("east", 0.04))),
        *(f"#kdc:{s}bound_latitude={latitude + n}" for s, n in (("south", 0), ("north", 0.02))),
        "# DTG\t" + "\t".join(f"F{h:03}\tD{h:03}" for h in KNW_HEIGHTS),
    ]
    speeds = log_wind(np.broadcast_to(gusts_10m, len(ends))[:, None], np.array(KNW_HEIGHTS))
    row = "%s" + "\t%.2f\t270" * len(KNW_HEIGHTS)
    times = (time.replace("T", " ") for time in np.datetime_as_string(ends, "m"))
    rows = (row % (time, *speed) for time, speed in zip(times, speeds.tolist(), strict=True))
    path.write_text("\n".join([*header, *rows, ""]))
    return path
