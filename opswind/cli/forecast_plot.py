"""A run's highest gust as a map, with the warning limits outlined."""

import math
from collections.abc import Iterator
from functools import reduce
from pathlib import Path

import numpy as np

from opswind.alerts.thresholds import LEVELS, rule_thresholds
from opswind.config.warnings import WarningSettings
from opswind.products.coast import land_fraction
from opswind.products.map_plot import Contour, draw_map
from opswind.products.netcdf.reader import Product
from opswind.products.plot_files import picture

_COLOURS = ("gold", "darkorange", "red")


def draw_run(path: Path, product: Product, warnings: WarningSettings) -> None:
    """At 10 m, or at the product's lowest height if it has nothing near that."""
    height, steps = product.height_near(10) or product.heights[0], product.steps
    highest = reduce(np.fmax, (step.field("gust", height) for step in steps))
    layout = product.layout
    incomplete = "" if layout.attributes.get("missing", "nothing") == "nothing" else " (incomplete)"
    title = (
        f"Highest gust at {height:g} m, {steps[0].time:%d %b %H:%M} to "
        f"{steps[-1].time:%d %b %H:%M} UTC\n"
        f"{layout.source}, run of {layout.reference_time:%Y-%m-%d %H:%M}{incomplete}"
    )
    contours = list(_contours(product, height, warnings))
    with picture(path, 9, 8.5) as figure:
        land = land_fraction(product)
        draw_map(figure.add_subplot(), product.grid, highest, title, land=land, contours=contours)


def _contours(product: Product, height: float, warnings: WarningSettings) -> Iterator[Contour]:
    winter = any(step.time.month in warnings.winter_months for step in product.steps)
    for rule in warnings.rules:
        if rule.variable != "gust" or product.height_near(rule.height) != height:
            continue
        both = rule_thresholds(rule), rule_thresholds(rule, winter_coast=winter)
        for level, colour, usual, coast in zip(LEVELS[1:], _COLOURS, *both, strict=True):
            if usual < math.inf:
                yield Contour(usual, f"{rule.name}: {level} from {usual:.1f} m/s", colour)
            if coast != usual:
                label = f"{rule.name}: {level} on the coast from {coast:.1f} m/s"
                yield Contour(coast, label, colour, "dashed")
