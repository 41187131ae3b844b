from pathlib import Path
from typing import Annotated

import typer

from opswind.service.logs import configure_logging


def demo(
    data_dir: Annotated[
        Path | None,
        typer.Option(help="Keep the files in this new folder.", show_default="a temporary one"),
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="The HTTP port.", show_default="8642, or a free one")
    ] = None,
    once: Annotated[
        bool, typer.Option("--once", help="Feed the storm without pauses, then exit.")
    ] = False,
) -> None:
    """Run the service on a generated storm, with its page, and print its warnings."""
    from opswind.demo.directory import demo_directory, demo_settings
    from opswind.demo.play import play

    with demo_directory(data_dir) as folder:
        settings = demo_settings(folder, port)
        configure_logging("supervisor", settings.log_level)
        play(settings, serve=not once)
