import os
import secrets
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from opswind.errors import OpswindError


def init(
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="Where to write it.", show_default="opswind.toml")
    ] = Path("opswind.toml"),
) -> None:
    """Write a short configuration to start from: one crane, with its own sensor."""
    path = path / "opswind.toml" if path.is_dir() else path
    template = files("opswind").joinpath("data/opswind.toml").read_text(encoding="utf-8")
    try:  # It holds secrets, so it is its owner's alone.
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise OpswindError(f"{path}: is there already, and was left as it is") from None
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        file.write(template.replace("{token}", secrets.token_hex(16)))
    print(f"Wrote {path}. Edit it, and then: opswind run --config {path}")
