from typing import Annotated

import typer

from opswind.cli.options import ConfigFile, DataDirectory, service_folders
from opswind.service.control import ask


def resend(
    sink: Annotated[
        list[str] | None,
        typer.Option(help="Only this sink, such as notify.shift; repeat for more."),
    ] = None,
    discard: Annotated[bool, typer.Option("--discard", help="Delete them instead.")] = False,
    data_dir: DataDirectory = None,
    config: ConfigFile = None,
) -> None:
    """Have a running service send its dead letters again."""
    counts = ask(service_folders(data_dir, config), "resend", sinks=sink or [], discard=discard)
    done = "discarded" if discard else "queued again"
    lines = (f"{name}: {count} {done}" for name, count in counts.items())
    print("\n".join(lines) or "There are no dead letters.")
