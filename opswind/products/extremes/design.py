"""The table of `opswind design`: V-157's wind for a building, beside WR 2017-01's gust."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from opswind.physics.design import lifetime_maximum, peak_ratio, power_law_speed
from opswind.physics.fetch import wind_behind_change
from opswind.products.extremes.methods import FEWEST_YEARS, complete_years, varied
from opswind.products.extremes.record import Record

_STATISTICS = {"expected": None, "5%": 0.05}


@dataclass(frozen=True)
class Building:
    """In metres and seconds. The record's wind is taken to blow over `upwind_roughness`."""

    height: float
    averaging: float
    coast_distance: float
    roughness: float
    upwind_roughness: float


def design_rows(
    building: Building, lifetimes: Sequence[float], station: str, record: Record
) -> list[dict[str, Any]]:
    """For each lifetime, the expected highest wind and the one with a 5% chance."""
    fewest, height, upwind = FEWEST_YEARS["moments"], building.height, building.upwind_roughness
    record, years = complete_years(record, fewest)
    maxima = varied(record.maxima("Y")[1], fewest, "annual maxima")
    # Everything below is proportional to the hourly mean at 10 m, and so is its error.
    ratio = peak_ratio(height, building.averaging, building.coast_distance)
    peak = float(power_law_speed(ratio, height))
    mean, gust = wind_behind_change(
        math.log(height / upwind) / math.log(10 / upwind),
        height,
        building.coast_distance,
        upwind_roughness=upwind,
        roughness_length=building.roughness,
    )
    rows = []
    for lifetime in lifetimes:
        for statistic, chance in _STATISTICS.items():
            value, error = lifetime_maximum(
                maxima.mean(), maxima.std(), years, lifetime, chance=chance
            )
            speeds = {
                "wind_10m": value,
                "design_wind": value * peak,
                "design_wind_error": error * peak,
                "mean_wind": value * float(mean),
                "gust": value * float(gust),
                "gust_error": error * float(gust),
            }
            about = {"station": station, "lifetime": lifetime, "statistic": statistic}
            rounded = {name: round(speed, 2) for name, speed in speeds.items()}
            rows.append({**about, **rounded, "years": years})
    return rows
