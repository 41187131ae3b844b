"""Drawing each station's exposure factors as a rose."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from opswind.products.exposure.sectors import SECTORS
from opswind.products.plot_files import save_plot, station_stem
from opswind.products.stations.metadata import Station, StationList

_COLOURS = {"summer": "#d55e00", "winter": "#0072b2"}
_METHODS = {
    "sigma": ("σᵤ", "o"),
    "gustiness": ("10-minute gustiness", "^"),
    "hourly": ("hourly gustiness", "s"),
}
_AROUND = [*SECTORS, SECTORS[0]]
_ANGLES = np.radians(np.arange(len(_AROUND)) * 20 + 15)  # Sector 20 is centred on 15°.


def draw_roses(
    table: pd.DataFrame,
    stations: StationList,
    folder: Path,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Write `STATION.png` in `folder` for each station in the table."""
    groups = table.groupby("station")
    for done, (id, rows) in enumerate(groups, 1):
        save_plot(rose(rows, stations[id]), folder / f"{station_stem(id)}.png")
        report(done, len(groups))


def rose(rows: pd.DataFrame, station: Station) -> Figure:
    """The roughness part of the factors, so that masts of any height compare (eq. 3.1)."""
    figure = Figure(figsize=(6.4, 7.2))
    axes: Any = figure.add_axes((0.1, 0.16, 0.8, 0.7), projection="polar")
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.plot(np.linspace(0, 2 * np.pi, 181), np.ones(181), color="0.3", linewidth=1)
    for (season, method), fits in rows.groupby(["season", "method"]):
        fits = fits.set_index("sector").reindex(_AROUND)
        (label, marker), colour = _METHODS[method], _COLOURS[season]
        lower, upper = (fits[end] / fits["height_factor"] for end in ("lower", "upper"))
        axes.fill_between(_ANGLES, lower, upper, color=colour, alpha=0.2, linewidth=0)
        style = {"color": colour, "marker": marker, "markersize": 4}
        axes.plot(_ANGLES, fits["roughness_factor"], label=f"{season}, {label}", **style)
    factors = rows["roughness_factor"]
    axes.set_ylim(min(0.8, factors.min() - 0.05), max(1.2, factors.max() + 0.05))
    axes.grid(color="0.85")
    name = station.id if station.name == station.id else f"{station.name} ({station.id})"
    figure.suptitle(name, fontsize=14, parse_math=False)
    height = rows["sensor_height"].iloc[-1]
    note = f"Exposure factor without its height part (sensor at {height:g} m)"
    key = "1 is open grass; shading is the 95% interval"
    figure.text(0.5, 0.905, f"{note}\n{key}", ha="center", fontsize=9, color="0.3")
    figure.legend(loc="lower center", ncols=2, frameon=False)
    return figure
