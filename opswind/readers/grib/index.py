"""From files to runs and steps: references to messages, with nothing decoded yet."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

import xxhash

from opswind.config.forecast import Box, SourceSettings
from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.identity import content_id
from opswind.readers.containers.bounded_io import read_ahead
from opswind.readers.containers.unpack import HEAD_BYTES, Blob
from opswind.readers.crop import part_over
from opswind.readers.grib.file_names import FileSource, identify
from opswind.readers.grib.geometry import Geometry, read_geometry
from opswind.readers.grib.headers import (
    LONGEST_LEAD,
    NO_COEFFICIENTS,
    Extent,
    GribError,
    Header,
    PassedOver,
    Read,
    scan,
)
from opswind.readers.grib.inventory import found_in_words, passed_over_in_words
from opswind.readers.grib.message import Message, single_field
from opswind.readers.grib.parameters import GUST_FIELDS, WIND_FIELDS
from opswind.readers.grib.steps import settled
from opswind.readers.grids import Grid
from opswind.readers.sniff import is_grib
from opswind.units import HOUR_SECONDS

_MOST_BYTES_A_POINT = 9
_MOST_GRIDS = 100
_USUAL_HEADER_BYTES = 256
_LONGEST_REST = 1000
"""Beats. Beyond that, two steps are not of one rhythm."""
log = logging.getLogger(__name__)


@dataclass
class Run:
    """The messages of one model run, by lead time in seconds."""

    source: str
    reference_time: datetime
    grid: Grid
    last_step_hours: int | None
    steps: dict[int, list[Message]] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    """The fields that its source is known to have."""
    files: dict[int, bool] = field(default_factory=dict)
    """Where their number is known: each of the run's files, and whether it is here."""
    uncropped: Grid | None = None
    """The grid of its messages, if `grid` is only a part of that."""

    def cropped(self, box: Box | None, name: str) -> "Run":
        if box is None:
            return self
        if (part := part_over(self.grid, box)) is None:
            raise InputError(name, f"the grid of {self.source} lies outside forecast.area")
        return replace(self, grid=part, uncropped=self.grid)


@dataclass
class Contents:
    """All that an input holds."""

    fields: list[tuple[Message, Grid]] = field(default_factory=list)
    passed_over: dict[PassedOver, None] = field(default_factory=dict)


def index_runs(
    blobs: list[Blob], sources: tuple[SourceSettings, ...], limits: Limits, *, name: str
) -> list[Run]:
    """The runs with wind in these files, oldest first. `name` stands for all of them in errors."""
    return runs_of(scan_files(blobs, limits, name=name), sources, limits, name=name)


def scan_files(blobs: list[Blob], limits: Limits, *, name: str) -> Contents:
    geometries, counts, found = dict[bytes, Geometry](), Counter[str](), Contents()
    gribs = [blob for blob in blobs if is_grib(blob.read(0, HEAD_BYTES))]
    if not gribs:
        raise InputError(name, "not a GRIB file" if len(blobs) == 1 else "holds no GRIB file")
    for blob in gribs:
        own = _contents(blob, geometries, counts, limits)
        found.fields += as_one_run(own.fields)
        found.passed_over |= own.passed_over
    unplaced = (own for own in found.passed_over if own.reason == NO_COEFFICIENTS)
    for reason, names in passed_over_in_words(unplaced).items():
        log.warning("%s: passed over %s %s", name, ", ".join(names), reason)
    return found


def runs_of(
    found: Contents, sources: tuple[SourceSettings, ...], limits: Limits, *, name: str
) -> list[Run]:
    runs: dict[tuple[str, datetime], tuple[Run, list[Message]]] = {}
    origins: dict[tuple[str, Grid], FileSource] = {}
    for message, grid in found.fields:
        file, time = message.file, message.header.reference_time
        if (origin := origins.get((file, grid))) is None:
            origin = origins[file, grid] = identify(file, message.header.centre, grid, sources)
        new = Run(origin.source, time, grid, origin.last_step_hours, required=origin.fields)
        run, messages = runs.setdefault((origin.source, time), (new, []))
        if run.grid != grid:
            raise InputError(file, f"fields of {run.source} lie on different grids")
        if origin.part:
            number, count = origin.part
            run.files = dict.fromkeys(range(1, count + 1), False) | run.files | {number: True}
        messages.append(message if origin.member is None else message.but(member=origin.member))
    windy = []
    for run, messages in runs.values():
        if not _has_wind(messages):
            continue
        # Those that are missing count too, for each is waited for and named.
        leads = {message.header.lead for message in messages}
        if len(leads) > limits.steps or len(expected_leads(leads, None)) > limits.steps:
            raise InputError(name, f"a run has more than limits.steps ({limits.steps:,}) steps")
        run.steps = settled(messages, run.grid)
        windy += [run] if any(map(_has_wind, run.steps.values())) else []
    if not windy:
        held = found_in_words((m.header for m, _ in found.fields), found.passed_over)
        raise InputError(name, f"holds no wind, gust or TKE that opswind can use; it has {held}")
    return sorted(windy, key=lambda run: run.reference_time)


def _has_wind(messages: list[Message]) -> bool:
    """Also true of gusts or TKE alone, which some producers put in a file of their own."""
    return any(message.header.field in WIND_FIELDS for message in messages)


def with_checksums(messages: list[Message]) -> list[Message]:
    return [replace(m, checksum=xxhash.xxh3_64_hexdigest(m.read())) for m in messages]


def signature(messages: list[Message]) -> str:
    """Equal for the same fields with the same values, whichever files they came in."""
    return content_id(*((*message.key, message.checksum) for message in messages))


def expected_leads(leads: Iterable[int], last_step_hours: int | None) -> list[int]:
    """The steps that a run should have: to its known end, and where its rhythm skips a beat."""
    have = sorted(set(leads))
    gaps = [later - earlier for earlier, later in pairwise(have)]
    expected = set(have)
    for index, gap in enumerate(gaps):
        # Some models go from hourly to three-hourly steps, but none goes back.
        beat = min(gaps[index:])
        if beat < gap and gap % beat == 0 and gap <= beat * _LONGEST_REST:
            expected.update(range(have[index], have[index + 1], beat))
    if last_step_hours is not None:
        expected.update(range(0, last_step_hours * HOUR_SECONDS + 1, HOUR_SECONDS))
    return sorted(expected)


def _contents(
    blob: Blob, geometries: dict[bytes, Geometry], counts: Counter[str], limits: Limits
) -> Contents:
    with blob.reader() as unbuffered:
        read = read_ahead(unbuffered, _USUAL_HEADER_BYTES)
        try:
            extents = []
            for extent in scan(read, blob.size):  # Damage shows before ecCodes gets any of it.
                counts[blob.origin] += len(extent.headers) or 1
                if counts[blob.origin] > limits.grib_messages:
                    cause = f"more than limits.grib_messages ({limits.grib_messages:,}) messages"
                    raise InputError(blob.origin, cause)
                extents.append(extent)
            if read(blob.size - 5, 5) == b"7777G":
                log.warning("%s: ends with a stray G; more messages may be cut off", blob.name)
            return Contents(
                [own for e in extents for own in _located(blob, e, read, geometries, limits)],
                {own: None for extent in extents for own in extent.passed_over},
            )
        except GribError as error:
            raise InputError(blob.name, str(error)) from None


def _located(
    blob: Blob, extent: Extent, read: Read, geometries: dict[bytes, Geometry], limits: Limits
) -> Iterator[tuple[Message, Grid]]:
    too_large = f"more than limits.grid_points ({limits.grid_points:,}) points"
    for header in extent.headers:
        if extent.length > limits.grid_points * _MOST_BYTES_A_POINT + 65_536:
            raise GribError(f"a message is large enough for {too_large}")
        start, length = header.grid_section
        section = read(extent.offset + start, length)
        if section not in geometries:
            if len(geometries) == _MOST_GRIDS:
                raise GribError(f"more than {_MOST_GRIDS} different grids")
            data = read(extent.offset, extent.length)
            geometries[section] = read_geometry(single_field(data, header))
        geometry = geometries[section]
        rows, columns = geometry.grid.shape
        if rows * columns > limits.grid_points:
            raise GribError(f"the grid of {columns} × {rows} has {too_large}")
        place = blob.name, blob.path, blob.offset + extent.offset, extent.length
        order = geometry.winds_follow_grid, geometry.columns_first
        yield Message(*place, header, *order, wrap=geometry.wrap), geometry.grid


def as_one_run(found: list[tuple[Message, Grid]]) -> list[tuple[Message, Grid]]:
    """Some files for sailors give each valid time as a run of its own, at step 0."""
    times = {m.header.reference_time for m, _ in found if m.header.field in WIND_FIELDS}
    if not times or any(message.header.lead for message, _ in found):
        return found
    first = min(times)
    if (max(times) - first).total_seconds() > LONGEST_LEAD:
        return found

    def rebased(header: Header) -> Header:
        if header.reference_time not in times:  # Constant fields come with any date.
            return replace(header, reference_time=first)
        lead = int((header.reference_time - first).total_seconds())
        window = min(lead, HOUR_SECONDS) if header.field in GUST_FIELDS else 0
        return replace(header, reference_time=first, lead=lead, window=window)

    return [(replace(message, header=rebased(message.header)), grid) for message, grid in found]
