"""The atlas as one picture: a sheet of maps, or for a point its gusts against height."""

from pathlib import Path

import numpy as np

from opswind.physics.arrays import Array
from opswind.products.atlas.gust_climate import YEARS_NEEDED
from opswind.products.atlas.maps import Atlas
from opswind.products.map_plot import draw_map
from opswind.products.plot_files import picture
from opswind.readers.grids import Grid


def draw_atlas(path: Path, atlas: Atlas) -> None:
    title = f"{atlas.title}\nShear correction: {atlas.origin.shear_correction}"
    if grid := atlas.origin.grid:
        _draw_maps(path, atlas, grid, title)
    else:
        _draw_profile(path, atlas, title)


def _draw_maps(path: Path, atlas: Atlas, grid: Grid, title: str) -> None:
    wind, panels = atlas.wind, list[tuple[str, Array, str]]()
    for height, maps in atlas.gusts.items():
        panels.append((f"Highest gust at {height:g} m ({maps.method})", maps.highest, ""))
        panels += [
            (f"{period}-year gust at {height:g} m", level, atlas.why_no_level(height, period))
            for period, level in zip(YEARS_NEEDED, maps.levels, strict=True)
        ]
    brief = "" if wind.years.any() else " (no complete year)"
    panels += [
        (f"Mean wind at 100 m{brief}", wind.mean, atlas.why_no_mean),
        ("Its yearly spread", wind.spread, atlas.why_no_spread),
        ("Its uncertainty", wind.uncertainty, atlas.why_no_spread),
    ]
    rows, land, why = len(atlas.gusts) + 2, atlas.land_fraction, atlas.why_no_roughness
    with picture(path, 18, 3.8 * rows + 0.6) as figure:
        figure.suptitle(title)
        for index, (name, field, reason) in enumerate(panels, 1):
            axes = figure.add_subplot(rows, 4, index)
            draw_map(axes, grid, field, name, land=land, why_missing=reason)
        for index, (height, field) in enumerate(wind.roughness.items(), len(panels) + 2):
            axes, name = figure.add_subplot(rows, 4, index), f"Effective roughness at {height:g} m"
            draw_map(axes, grid, field, name, land=land, why_missing=why, unit="m", log=True)


def _draw_profile(path: Path, atlas: Atlas, title: str) -> None:
    heights, gusts = list(atlas.gusts), atlas.gusts.values()
    with picture(path, 9, 6.5) as figure:
        axes = figure.add_subplot(xlabel="Gust (m/s), with 95% intervals", ylabel="Height (m)")
        figure.suptitle(title)
        axes.plot([maps.highest for maps in gusts], heights, "k.--", label="Highest gust")
        for index, period in enumerate(YEARS_NEEDED):
            level = np.array([maps.levels[index] for maps in gusts])
            margin = 1.96 * np.array([maps.errors[index] for maps in gusts])
            why = f": {atlas.why_no_level(heights[0], period)}" if np.isnan(level).all() else ""
            (line,) = axes.plot(level, heights, ".-", label=f"{period}-year gust{why}")
            axes.fill_betweenx(
                heights, level - margin, level + margin, color=line.get_color(), alpha=0.15
            )
        axes.grid(alpha=0.3)
        figure.legend(loc="outside lower center", ncols=2)
