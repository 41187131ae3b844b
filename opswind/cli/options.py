"""Arguments that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from opswind.config.settings import read_toml
from opswind.store.data_dir import DataDir


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Paths = Annotated[list[Path], typer.Argument(metavar="PATH", help="Files, folders or archives.")]
ConfigFile = Annotated[
    Path | None, typer.Option("--config", envvar="OPSWIND_CONFIG", help="The TOML configuration.")
]
DataDirectory = Annotated[
    Path | None,
    typer.Option(
        "--data-dir", help="Where the service keeps its files.", show_default="opswind-data"
    ),
]
Port = Annotated[int | None, typer.Option(help="The HTTP port.", show_default="8642")]
OutputFormat = Annotated[Format, typer.Option("--format", help="For people, or for programs.")]


def service_folders(data_dir: Path | None, config: Path | None) -> DataDir:
    """Of the service that a command speaks to.

    The file may be the very one that is being mended, so only its `data_dir` must be right.
    """
    given = data_dir or os.environ.get("OPSWIND_DATA_DIR")
    if not given and config and (own := read_toml(config).get("data_dir")):
        given = config.parent / Path(str(own)).expanduser()
    return DataDir(Path(given or "opswind-data").expanduser().absolute())
