"""A run's highest gust as a map, with the warning limits outlined."""

import math
from collections.abc import Iterator
from functools import reduce
from pathlib import Path

import numpy as np

from opswind.alerts.thresholds import LEVELS, limits_of
from opswind.config.warnings import WarningSettings
from opswind.products.map_plot import Limit, draw_map, picture
from opswind.products.netcdf.reader import Product

_COLOURS = ("gold", "darkorange", "red")


def draw_run(path: Path, product: Product, warnings: WarningSettings) -> None:
    """At 10 m, or at the product's lowest height if it has nothing near that."""
    height, frames = product.height_near(10) or product.heights[0], product.frames
    highest = reduce(np.fmax, (frame.field("gust", height) for frame in frames))
    layout = product.layout
    incomplete = "" if layout.attributes.get("missing", "nothing") == "nothing" else " (incomplete)"
    title = (
        f"Highest gust at {height:g} m, {frames[0].time:%d %b %H:%M} to "
        f"{frames[-1].time:%d %b %H:%M} UTC\n"
        f"{layout.source}, run of {layout.reference_time:%Y-%m-%d %H:%M}{incomplete}"
    )
    limits = list(_limits(product, height, warnings))
    with picture(path, 9, 8.5) as figure:
        land = product.land_fraction()
        draw_map(figure.add_subplot(), product.grid, highest, title, land=land, limits=limits)


def _limits(product: Product, height: float, warnings: WarningSettings) -> Iterator[Limit]:
    winter = any(frame.time.month in warnings.winter_months for frame in product.frames)
    for rule in warnings.rules:
        if rule.variable != "gust" or product.height_near(rule.height) != height:
            continue
        both = limits_of(rule), limits_of(rule, winter_coast=winter)
        for level, colour, usual, coast in zip(LEVELS[1:], _COLOURS, *both, strict=True):
            if usual < math.inf:
                yield Limit(usual, f"{rule.name}: {level} from {usual:.1f} m/s", colour)
            if coast != usual:
                label = f"{rule.name}: {level} on the coast from {coast:.1f} m/s"
                yield Limit(coast, label, colour, "dashed")
