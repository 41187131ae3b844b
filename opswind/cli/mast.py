from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, Format, OutputFormat


def mast(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH", help="Cabauw NetCDF: files, folders or archives."),
    ],
    output: OutputFormat = Format.table,
    config: ConfigFile = None,
) -> None:
    """Print a tall mast's measured gusts beside the estimates, by the hour."""
    import pandas as pd

    from opswind.cli.tables import print_table
    from opswind.config.settings import load_settings
    from opswind.products.gusts.mast import mast_gusts
    from opswind.readers.mast import read_mast

    limits, row = load_settings(config).limits, ["time", "height"]
    table = pd.concat(mast_gusts(read_mast(path, limits)) for path in paths)
    table = table.drop_duplicates(row, keep="last").sort_values(row)
    print_table(table.round(dict.fromkeys(table.columns.drop("time"), 2)), output)
