"""The `opswind` command."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

import opswind
from opswind.errors import OpswindError

COMMANDS = (
    "init",
    "check",
    "run",
    "demo",
    "status",
    "reload",
    "test-message",
    "resend",
    "backup",
    "events",
    "history",
    "inspect",
    "forecast",
    "export",
    "observations",
    "exposure",
    "mast",
    "verify",
    "extremes",
    "atlas",
    "design",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"opswind {opswind.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """The options before a command."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Gusts, potential wind and warnings from HARMONIE forecasts and station feeds.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,  # Its tables show Python's types, as in `--help <bool>`.
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for name in COMMANDS:
        module = name.replace("-", "_")
        command = getattr(import_module(f"opswind.cli.{module}"), module)
        app.command(name, short_help=command.__doc__.partition("\n")[0])(command)
    return app


def main() -> None:
    # Threads for linear algebra and a last collection of garbage cost 0.2 s, and serve nothing.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":
        sys.stdout.reconfigure(encoding="utf-8")  # As under cron. Names need more.
    try:
        build_app()(prog_name="opswind")
    except BrokenPipeError:  # As in `opswind events | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        sys.exit(f"opswind: {where}{error.strerror or error}")
    except OpswindError as error:
        sys.exit(f"opswind: {' '.join(str(error).splitlines())}")
