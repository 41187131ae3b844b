from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, Format, OutputFormat
from opswind.cli.progress import progress
from opswind.config.settings import load_settings
from opswind.errors import InputError


def verify(
    forecast: Annotated[
        Path, typer.Option(metavar="PATH", help="GRIB (a file, folder or archive), or a product.")
    ],
    observations: Annotated[
        list[Path], typer.Option(metavar="PATH...", help="Station files, folders or archives.")
    ],
    # An option takes one value, so the rest of a shell's glob arrives as arguments.
    more: Annotated[list[Path] | None, typer.Argument(metavar="", hidden=True)] = None,
    output: OutputFormat = Format.table,
    config: ConfigFile = None,
) -> None:
    """Score a forecast's gusts at 10 m against what the stations measured."""
    from opswind.cli.tables import print_table
    from opswind.pipeline.verification.offline import verify_files
    from opswind.readers.sniff import holds_grib

    if stray := next(filter(holds_grib, more or []), None):
        raise InputError(stray, "--forecast takes one path; for several files, name their folder")
    with progress("Scoring"):
        table = verify_files(forecast, observations + (more or []), load_settings(config))
    print_table(table, output)
