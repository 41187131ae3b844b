"""Drawing a field on its grid."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from opswind.physics.arrays import Array
from opswind.readers.grids import LAMBERT, REGULAR, ROTATED, Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS_NAMES = {REGULAR: ("°E", "°N"), ROTATED: ("rotated °E", "rotated °N"), LAMBERT: ("km", "km")}
_MISSING = "0.85"


class Contour(NamedTuple):
    """A value to outline on the map and to mark on its scale."""

    value: float
    label: str
    colour: str
    style: str = "solid"


def draw_map(
    axes: "Axes",
    grid: Grid,
    field: Array,
    title: str,
    *,
    land: Array | None = None,
    unit: str = "m/s",
    log: bool = False,
    contours: Sequence[Contour] = (),
    why_missing: str = "",
) -> None:
    """A map in the grid's own projection, with missing cells grey and a coast from `land`."""
    axes.set_title(title, fontsize=11)
    axes.set_facecolor(_MISSING)
    if np.isnan(field).all():
        text = textwrap.fill(f"Missing: {why_missing}" if why_missing else "Missing", 30)
        axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    scale = 1000 if grid.kind == LAMBERT else 1
    x, dx = grid.x.values / scale, grid.x.step / scale
    y, dy = grid.y.values / scale, grid.y.step / scale
    low, high = float(np.nanmin(field)), float(np.nanmax(field))
    if log:
        low, high = 1e-4, 3.0  # From calm sea to city.
    if contours:  # So that a calm day looks calm.
        low, high = 0, max(high, 1.05 * max(contour.value for contour in contours))
    image = axes.imshow(
        field,
        "GnBu" if contours else "YlGnBu",
        "log" if log else "linear",
        vmin=low,
        vmax=high,
        origin="lower",
        interpolation="nearest",
        extent=(x[0] - dx / 2, x[-1] + dx / 2, y[0] - dy / 2, y[-1] + dy / 2),
        aspect=grid.spacing_km[0] / abs(dy) * abs(dx) / grid.spacing_km[1],
    )
    bar = axes.figure.colorbar(image, ax=axes, label=unit, shrink=0.85)
    if land is not None and np.nanmin(land) < 0.5 < np.nanmax(land):
        axes.contour(x, y, land, [0.5], colors="black", linewidths=0.6)
    for value, label, colour, style in contours:
        bar.ax.axhline(value, color=colour, linestyle=style, linewidth=2.5)
        axes.plot([], [], color=colour, linestyle=style, linewidth=2, label=label)
        if np.nanmin(field) < value <= np.nanmax(field):
            axes.contour(x, y, field, [value], colors=colour, linestyles=style, linewidths=1.4)
    if contours:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2, frameon=False)
    across, up = _AXIS_NAMES[grid.kind]
    # North is up and east is right, whichever way the file scans.
    axes.set(xlim=sorted(axes.get_xlim()), ylim=sorted(axes.get_ylim()), xlabel=across, ylabel=up)
