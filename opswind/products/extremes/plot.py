"""The Gumbel plot: maxima against −ln(−ln P), on which a Gumbel distribution is a straight line."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from opswind.physics.design import plotting_positions
from opswind.physics.extremes import reduced_variate
from opswind.physics.tails import level_of
from opswind.products.extremes.methods import Fit
from opswind.products.plot_files import save_plot, station_stem
from opswind.products.stations.metadata import StationList

_LABELS = {
    "gust": "Gust at 10 m",
    "wind": "Hourly mean wind at 10 m",
    "potential_wind": "Hourly potential wind",
}
_METHODS = {
    "gumbel": "Gumbel by likelihood",
    "moments": "Gumbel by moments",
    "squared": "Gumbel on U²",
    "gev": "GEV",
    "seasonal": "Gumbel by season",
    "pot": "Peaks over a threshold",
}
_SAMPLES = {
    "year": ("annual maxima", "#0072b2"),
    "storms": ("storm peaks", "#0072b2"),
    "winter": ("monthly maxima, October to March", "#0072b2"),
    "summer": ("monthly maxima, April to September", "#d55e00"),
}
_PERIODS = (1, 2, 5, 10, 20, 50, 100, 200)


def draw_plots(fits: Sequence[Fit], variable: str, stations: StationList, folder: Path) -> None:
    """Write `STATION.png`, or `STATION-SECTOR.png`, in `folder` for each fit."""
    for fit in fits:
        sector = f"-{fit.sector:03}" if fit.sector else ""
        figure = gumbel_plot(fit, variable, stations[fit.station].name)
        save_plot(figure, folder / f"{station_stem(fit.station)}{sector}.png")


def gumbel_plot(fit: Fit, variable: str, name: str) -> Figure:
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    axes = figure.add_subplot()
    # Months and storms come several a year, which shifts the axis of periods.
    per_year = float(max(tail.per_year[0] for tail in fit.tails.values()))
    for part, tail in fit.tails.items():
        values, (label, colour) = np.sort(fit.samples[part]), _SAMPLES[part]
        chances = (1 - plotting_positions(len(values))) * tail.per_year[0] / per_year
        variates = reduced_variate(1 / chances)
        end = max(float(reduced_variate(_PERIODS[-1] * per_year)), variates[-1])
        curve = np.linspace(variates[0], end, 60)
        periods = -1 / np.expm1(-np.exp(-curve)) / per_year
        level, lower, upper = np.transpose([level_of([tail], period) for period in periods])
        axes.fill_between(curve, lower, upper, color=colour, alpha=0.15, linewidth=0)
        axes.plot(curve, level, color=colour)
        axes.plot(variates, values, "o", color=colour, markersize=4, label=f"{len(values)} {label}")
    ticks = [period for period in _PERIODS if period * per_year > 1]
    top = axes.secondary_xaxis("top")
    top.set_xticks(reduced_variate(np.multiply(ticks, per_year)), list(map(str, ticks)))
    top.set_xlabel("Return period (years)")
    axes.set(xlabel="Gumbel variate, −ln(−ln P)", ylabel=f"{_LABELS[variable]} (m/s)")
    axes.grid(color="0.9")
    axes.legend(loc="upper left", title=f"{_METHODS[fit.method]}, with its 95% interval")
    title = fit.station if name == fit.station else f"{name} ({fit.station})"
    sector = f", wind from {fit.sector}°" if fit.sector else ""
    figure.suptitle(f"{title}{sector}, {fit.years} years", parse_math=False)
    return figure
