from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.numbers import listed, within
from opswind.cli.options import ConfigFile, Format, OutputFormat, Paths
from opswind.cli.progress import progress
from opswind.errors import OpswindError


class RecordVariable(StrEnum):
    gust = "gust"
    wind = "wind"
    potential_wind = "potential_wind"


class FitMethod(StrEnum):
    gumbel = "gumbel"
    moments = "moments"
    gev = "gev"
    squared = "squared"
    seasonal = "seasonal"
    pot = "pot"


def extremes(
    paths: Paths,
    variable: Annotated[
        RecordVariable, typer.Option(help="At 10 m; wind is the hourly mean.")
    ] = RecordVariable.gust,
    method: Annotated[
        FitMethod, typer.Option(help="The first four fit annual maxima; `pot` fits storm peaks.")
    ] = FitMethod.gumbel,
    periods: Annotated[
        str | None, typer.Option(help="Years, to get their levels.", show_default="10,50")
    ] = None,
    levels: Annotated[str | None, typer.Option(help="m/s, to get their periods.")] = None,
    by_direction: Annotated[
        bool, typer.Option("--by-direction", help="Fit each sector of 30° apart.")
    ] = False,
    threshold: Annotated[
        float | None, typer.Option(help="For `pot`, m/s.", show_default="5 storms a year")
    ] = None,
    plots: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Draw each Gumbel plot, as PNG.")
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="TABLE", help="Write a table for climate.table."),
    ] = None,
    output: OutputFormat = Format.table,
    config: ConfigFile = None,
) -> None:
    """Fit return levels and periods to station records, with 95% intervals."""
    if periods is not None and levels is not None:
        raise OpswindError("give --periods or --levels, not both")
    years = listed("--periods", "10,50" if periods is None else periods, 0.5, 1e5, "years")
    speeds = None if levels is None else listed("--levels", levels, 1, 150, "m/s")
    if min(years) <= 1 and method not in (FitMethod.seasonal, FitMethod.pot):
        raise OpswindError("annual maxima need --periods above 1 year; use --method pot")
    if threshold is not None:
        within("--threshold", threshold, 0, 150, "m/s")
        if method != FitMethod.pot:
            raise OpswindError("--threshold belongs to --method pot")
    if table and (variable != RecordVariable.gust or by_direction):
        raise OpswindError("-o needs gusts from all directions, which the service looks up")

    from opswind.cli.tables import print_table
    from opswind.config.settings import load_settings
    from opswind.products.extremes.level_tables import levels_table, periods_table
    from opswind.products.extremes.loading import for_each, load_records
    from opswind.products.extremes.methods import Fit, fit_record, fit_sectors
    from opswind.products.extremes.record import Record
    from opswind.products.extremes.table import write_table
    from opswind.products.stations.metadata import load_stations

    def fit(station: str, record: Record) -> list[Fit]:
        arguments = station, record, method.value, threshold
        return fit_sectors(*arguments) if by_direction else [fit_record(*arguments)]

    settings = load_settings(config)
    with progress("Fitting extremes"):
        fits = for_each(load_records(paths, settings, variable), paths, fit)
    if table:
        write_table(fits, table)
    if plots:
        from opswind.products.extremes.plot import draw_plots

        with progress("Drawing plots"):
            draw_plots(fits, variable, load_stations(settings.stations), plots)
    print_table(periods_table(fits, speeds) if speeds else levels_table(fits, years), output)
