"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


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
