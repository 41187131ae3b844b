from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, Format, OutputFormat


def mast(
    path: Annotated[Path, typer.Argument(help="Cabauw NetCDF: a file, folder or archive.")],
    output: OutputFormat = Format.table,
    config: ConfigFile = None,
) -> None:
    """Print a tall mast's measured gusts beside the estimates, by the hour."""
    from opswind.cli.tables import print_table
    from opswind.config.settings import load_settings
    from opswind.products.mast import mast_gusts
    from opswind.readers.mast import read_mast

    table = mast_gusts(read_mast(path, load_settings(config).limits))
    print_table(table.round(dict.fromkeys(table.columns.drop("time"), 2)), output)
