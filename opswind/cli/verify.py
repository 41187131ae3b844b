from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, Format, OutputFormat
from opswind.cli.progress import progress
from opswind.config.settings import load_settings
from opswind.errors import InputError


def verify(
    forecast: Annotated[
        list[Path],
        typer.Option(metavar="PATH...", help="GRIB (files, folders or archives), or products."),
    ],
    observations: Annotated[
        list[Path], typer.Option(metavar="PATH...", help="Station files, folders or archives.")
    ],
    # An option takes one value, so the rest of a shell's glob arrives as arguments.
    more: Annotated[list[Path] | None, typer.Argument(metavar="", hidden=True)] = None,
    by_lead: Annotated[
        bool, typer.Option("--by-lead", help="Scores for each band of lead time, on equal pairs.")
    ] = False,
    pairs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write every pair, as CSV.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw a reliability diagram, as PNG.")
    ] = None,
    output: OutputFormat = Format.table,
    config: ConfigFile = None,
) -> None:
    """Score a forecast's gusts at 10 m against what the stations measured."""
    from opswind.cli.tables import print_table, write_csv
    from opswind.pipeline.verification import report
    from opswind.pipeline.verification.offline import is_forecast, verify_files
    from opswind.products.plot_files import check_picture_path
    from opswind.products.verification.reliability_plot import plot_reliability

    for path in more or []:
        (forecast if is_forecast(path) else observations).append(path)
    inputs = {path.resolve() for path in (*forecast, *observations)}
    if pairs and (pairs.is_dir() or pairs.resolve() in inputs):
        raise InputError(pairs, "the pairs must go to a file of their own")
    if plot:
        check_picture_path(plot, pairs or forecast[0])
    with progress("Scoring"):
        found = list(verify_files(forecast, observations, load_settings(config)))
    if pairs:
        write_csv(report.pair_table(found), pairs)
    if plot:
        plot_reliability(report.totals(found), plot)
    print_table(report.lead_table(found) if by_lead else report.score_table(found), output)
