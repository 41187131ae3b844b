import sys
from contextlib import suppress
from datetime import UTC, datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from opswind.cli.options import ConfigFile, DataDirectory, Format, OutputFormat, service_folders
from opswind.errors import OpswindError
from opswind.service.control import NotRunning, ask
from opswind.times import parse_time

if TYPE_CHECKING:
    import pandas as pd

_TIME = "Such as 2026-02-18T14:00Z, a date, or 12h or 3d ago."


class RecordKind(StrEnum):
    limit = "limit"
    level = "level"
    warning = "warning"
    delivery = "delivery"
    measured = "measured"
    forecast = "forecast"


def history(
    site: Annotated[str, typer.Option(metavar="ID", help="The site's id.")],
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help=_TIME, show_default="the last week")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="As --start.")] = None,
    record: Annotated[
        list[RecordKind] | None, typer.Option(help="Only this kind. Repeat it for more.")
    ] = None,
    all_runs: Annotated[
        bool, typer.Option("--all-runs", help="Not just the last run before each hour.")
    ] = False,
    monthly: Annotated[
        bool, typer.Option("--monthly", help="Sum the hours at each level, by default of all time.")
    ] = False,
    data_dir: DataDirectory = None,
    output: OutputFormat = Format.table,
    config: ConfigFile = None,
) -> None:
    """Print what was forecast, measured, warned of and delivered for a site, and its levels."""
    import pandas as pd

    from opswind.cli.tables import print_table
    from opswind.pipeline.history.account import RECORD_KINDS, Account, HistoryRecord, LevelHours
    from opswind.store.database import ArchiveFault
    from opswind.store.history.reading import History

    folders, times = service_folders(data_dir, config), (_time("start", start), _time("end", end))
    try:
        with suppress(NotRunning):
            ask(folders, "update_history")
    except OpswindError as error:
        print(f"opswind: the last moments may be lacking: {error}", file=sys.stderr)
    if not folders.history.exists():
        raise OpswindError(f"{folders.root}: holds no history")
    try:
        account = Account(History(folders), site)
        if monthly:
            hours = (own.model_dump() for own in account.monthly(*times))
            print_table(pd.DataFrame(hours, columns=list(LevelHours.model_fields)), output)
            return
        kinds = [kind for kind in RECORD_KINDS if not record or kind in record]
        records = account.records(account.period(*times), kinds, all_runs=all_runs)
    except ArchiveFault as fault:
        raise OpswindError(str(fault)) from None
    table = pd.DataFrame(map(vars, records), columns=list(HistoryRecord.model_fields))
    for name in ("start", "end", "run", "issued"):
        table[name] = pd.to_datetime(table[name], utc=True)
    print_table(_in_short(table) if output == Format.table else table, output)


def _time(flag: str, text: str | None) -> datetime | None:
    try:
        return None if text is None else parse_time(text, datetime.now(UTC))
    except ValueError as error:
        raise OpswindError(f"--{flag}: {error}") from None


def _in_short(table: "pd.DataFrame") -> "pd.DataFrame":
    """As much as a terminal's line takes."""
    issued = table["issued"].dt.strftime("issued %d %b %H:%M")
    parts = (table["source"], table["recipient"], table["status"], issued, table["text"])
    details = [
        " ".join(", ".join(own for own in row if isinstance(own, str)).split())[:80]
        for row in zip(*parts, strict=True)
    ]
    width = max(map(len, details), default=0)
    short = table[["record", "start", "end", "level", "value"]]
    return short.assign(detail=[own.ljust(width) for own in details])
