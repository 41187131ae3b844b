import sys
from itertools import groupby
from typing import Any

import typer

from opswind.cli.options import ConfigFile, DataDirectory, Format, OutputFormat, service_folders
from opswind.errors import OpswindError
from opswind.service.control import ask

_CODES = {"ok": 0, "warning": 1, "critical": 2}
_URGENCY = "red", "orange", "yellow", "unknown"
_ROWS_A_SECTION = 10
_Row = dict[str, Any]


def status(
    data_dir: DataDirectory = None, output: OutputFormat = Format.table, config: ConfigFile = None
) -> None:
    """Show a service's parts, feeds, sites and sinks. Exits with 1 or 2 if not all is well."""
    try:
        rows = ask(service_folders(data_dir, config), "status")
    except OpswindError as error:
        print(f"opswind: CRITICAL: {error}", file=sys.stderr)
        raise typer.Exit(_CODES["critical"]) from None
    worst = max((row["health"] for row in rows), key=_CODES.__getitem__)
    if output == Format.table:
        _for_people(rows, worst)
    else:
        import pandas as pd

        from opswind.cli.tables import print_table

        print_table(pd.DataFrame(rows).round({"seconds": 1}), output)
    raise typer.Exit(_CODES[worst])


def _for_people(rows: list[_Row], worst: str) -> None:
    """A monitor shows the first line."""
    wrong = [f"{_text(row['name'])} {row['state']}" for row in rows if row["health"] == worst]
    print("OK" if worst == "ok" else f"{worst.upper()}: {', '.join(wrong[:5])}")
    width = min(max(len(row["name"]) for row in rows), 30)
    for section, group in groupby(rows, lambda row: row["section"]):
        own = list(group)
        if len(own) > _ROWS_A_SECTION:
            own.sort(key=_urgency)
        for row in own[:_ROWS_A_SECTION]:
            mark, name = " !"[row["health"] != "ok"], _text(row["name"])
            state = f"{row['state']:<10} {_duration(row['seconds']):>7}"
            print(f"{mark} {section:<6} {name:<{width}} {state}  {_text(row['detail'])}".rstrip())
        if len(own) > _ROWS_A_SECTION:
            print(f"  {section:<6} and {len(own) - _ROWS_A_SECTION} more; --format csv has all")


def _urgency(row: _Row) -> tuple[int, int]:
    return (*_URGENCY, row["state"]).index(row["state"]), -_CODES[row["health"]]


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    units = ("d", 86400), ("h", 3600), ("min", 60)
    name, size = next((unit for unit in units if seconds >= 2 * unit[1]), ("s", 1))
    return f"{seconds / size:.0f} {name}"


def _text(name: str) -> str:
    """A name must not steer the terminal."""
    return "".join(own if own.isprintable() else " " for own in name)
