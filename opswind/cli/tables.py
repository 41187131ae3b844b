"""Printing a table for people, as CSV, or as JSON."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from opswind.atomic import atomic_path
from opswind.cli.options import Format

_MOST_ROWS_FOR_PEOPLE = 200
_ROWS_AT_ONCE = 100_000


def print_table(table: pd.DataFrame, output: Format) -> None:
    """Round the columns first: numbers are printed as they are."""
    if output == Format.table:
        _for_people(table)
        return
    starts = range(0, max(len(table), 1), _ROWS_AT_ONCE)
    for start in starts:
        part = _with_iso_times(table.iloc[start : start + _ROWS_AT_ONCE])
        if output == Format.csv:
            _inert(part).to_csv(sys.stdout, index=False, header=start == 0, lineterminator="\n")
        else:
            rows = part.to_json(orient="records", double_precision=10)[1:-1]
            sys.stdout.write(
                ("," if start else "[") + rows + ("]\n" if start == starts[-1] else "")
            )


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with atomic_path(path, durable=False) as partial:
        _inert(_with_iso_times(table)).to_csv(partial, index=False, lineterminator="\n")


def _for_people(table: pd.DataFrame) -> None:
    shown = _with_iso_times(table.head(_MOST_ROWS_FOR_PEOPLE))
    print(shown.to_string(index=False, na_rep="-") if len(shown) else "  ".join(shown.columns))
    if len(table) > len(shown):
        print(f"... and {len(table) - len(shown):,} more rows; --format csv prints them all")


def _with_iso_times(table: pd.DataFrame) -> pd.DataFrame:
    def text(times: pd.Series) -> object:
        stamps = np.datetime_as_string(times.dt.tz_convert(None).to_numpy(), "s", "UTC")
        return np.where(times.isna(), None, stamps)

    return table.assign(**{name: text(table[name]) for name in table.select_dtypes("datetimetz")})


def _inert(table: pd.DataFrame) -> pd.DataFrame:
    """A name from a user's file must stay text in a spreadsheet, not run as a formula."""

    def quoted(value: object) -> object:
        risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if risky else value

    texts = table.select_dtypes(["object", "string", "category"]).columns.drop(
        "time", errors="ignore"
    )
    return table.assign(**{name: table[name].map(quoted) for name in texts})
