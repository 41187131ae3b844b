"""The sheets of an .xlsx workbook, as the text that every table is read from."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from opswind.errors import InputError

WORKBOOK_PART = "xl/workbook.xml"
_MOST_COLUMNS = 2000


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(b"PK\3\4") and WORKBOOK_PART.encode() in raw


def sheets(name: object, raw: bytes, most_bytes: float) -> Iterator[tuple[str, str]]:
    """The name of each sheet that holds anything, and its rows with tabs between the cells."""
    import openpyxl

    room = most_bytes
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as parts:
            if sum(part.file_size for part in parts.infolist()) > 10 * most_bytes:
                raise InputError(name, f"unpacks to over {10 * most_bytes / 1e6:g} MB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs state them wrongly, which would cut it short.
            writer = csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n")
            for row in sheet.iter_rows(values_only=True):
                room -= writer.writerow(map(_spelt, row[:_MOST_COLUMNS]))
                if room < 0:
                    raise InputError(name, f"holds over {most_bytes / 1e6:g} MB of text")
            if text.getvalue().strip():
                yield sheet.title, text.getvalue()
    except InputError:
        raise
    except Exception as error:  # Each of its many parts has its own ways to be wrong.
        raise InputError(name, f"a damaged workbook ({type(error).__name__})") from None


def _spelt(value: object) -> str:
    if isinstance(value, datetime):  # It is stored as a fraction of a day, and so not exactly.
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return str(value if value.time() != time() else value.date())
    return "" if value is None else " ".join(str(value).splitlines())
