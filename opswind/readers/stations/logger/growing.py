"""New lines of a logger's file, each read under the file's own header."""

import re
from collections.abc import Iterator
from datetime import datetime

from opswind.config.limits import Limits
from opswind.config.loggers import LoggerSettings
from opswind.errors import InputError
from opswind.readers.stations.logger.layout import ColumnLayout
from opswind.readers.stations.logger.sheet import find_sheet
from opswind.readers.stations.logger.source import Source
from opswind.readers.stations.logger.stamps import split_stamp
from opswind.readers.stations.logger.table import read_rows
from opswind.readers.stations.records import station_id
from opswind.readers.stations.samples import Sample, samples_of

_MOST_BAD_LINES = 64  # In one go. More than that is no mishap, and each takes a reading of its own.


class GrowingTable:
    def __init__(self, name: str, station: str, options: LoggerSettings, limits: Limits) -> None:
        self._name, self._station, self._limits = name, station_id(station), limits
        self._options = options.model_copy(update={"station": station})
        self._previous = list[str]()
        """The last line that was read. It tells the interval of the next."""
        self._told = False

    def header_of(self, text: str) -> str | None:
        """The lines above the first row, once there is one."""
        if (sheet := find_sheet(text, Source(self._name, self._options, text))) is None:
            return None
        return "".join(line + "\n" for line in text.split("\n")[: sheet.first_line - 1]) or "\n"

    def read(self, header: str, text: str, now: datetime) -> tuple[list[Sample], list[str]]:
        """The samples, and why each other line is none."""
        above = {line.strip() for line in header.split("\n")}
        lines = [line for line in text.split("\n") if line.strip() not in above and line[0] != "#"]
        if header.strip() and header in text:
            self._previous = []  # A new file may have other columns.
        faults = list[str]()
        return list(self._samples(header, lines, now, faults)) if lines else [], faults

    def _samples(
        self, header: str, lines: list[str], now: datetime, faults: list[str]
    ) -> Iterator[Sample]:
        try:
            yield from self._whole(header, lines, now)
            self._previous = lines[-1:]
        except InputError as error:
            if len(lines) == 1 or len(faults) >= _MOST_BAD_LINES:
                cause = re.sub(r"^.*?: (line \d+: )?", "", str(error), count=1)
                faults += [f"{self._name}: the line {lines[0][:80]!r}: {cause}"] * len(lines)
                return
            yield from self._samples(header, lines[: len(lines) // 2], now, faults)
            yield from self._samples(header, lines[len(lines) // 2 :], now, faults)

    def _whole(self, header: str, lines: list[str], now: datetime) -> list[Sample]:
        """In the hour that comes twice as summer time ends, the reading nearest to `now`."""
        try:
            return self._read(header, lines, self._options)
        except InputError as error:
            if "came twice" not in str(error):
                raise
        each = ({"repeated_hour": own} for own in ("first", "second"))
        both = [self._read(header, lines, self._options.model_copy(update=own)) for own in each]
        return min(both, key=lambda found: abs(found[-1].time - now.timestamp()) if found else 0)

    def _read(self, header: str, lines: list[str], options: LoggerSettings) -> list[Sample]:
        text = header + "".join(line + "\n" for line in (*self._previous, *lines))
        source, above = Source(self._name, options, text), header.count("\n")
        if (sheet := find_sheet(text, source)) is None or sheet.first_line != above + 1:
            raise InputError(self._name, "is no row of the table")
        rows = read_rows(sheet, source, ColumnLayout(sheet, source), self._limits)
        if rows.lines[-1] < text.count("\n") and options.height is None:
            raise InputError(self._name, "has no time")
        if len(rows.tables) > 1 or set(rows.tables[0]["station"]) != {self._station}:
            raise InputError(self._name, "is of several heights or stations; see `loggers.height`")
        if self._previous and not self._told:  # One line alone needs more assumptions.
            source.tell_assumptions()
            self._told = True
        found = zip(rows.lines, rows.stamps, samples_of(rows.tables[0]), strict=True)
        return [
            sample._replace(time=round(sample.time + _fraction(stamp), 3), interval=None)
            for line, stamp, sample in found
            if line > above + len(self._previous)
        ]


def _fraction(stamp: str) -> float:
    """What a record's time has lost in being rounded to the second."""
    seconds = split_stamp(stamp)[1] or 0.0
    return seconds - round(seconds)
