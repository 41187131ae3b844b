"""From files to runs and steps: references to messages, with nothing decoded yet."""

import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import xxhash

from opswind.config.forecast import SourceSettings
from opswind.config.limits import Limits
from opswind.errors import InputError
from opswind.identity import content_id
from opswind.physics.profiles import STANDARD_PRESSURE, height_of_pressure
from opswind.readers.containers.unpack import HEAD_BYTES, Blob
from opswind.readers.grib.file_names import FileSource, identify
from opswind.readers.grib.geometry import Geometry, read_geometry
from opswind.readers.grib.headers import LONGEST_LEAD, Extent, GribError, Header, Read, scan
from opswind.readers.grib.parameters import GUST_FIELDS, WIND_FIELDS
from opswind.readers.grids import Grid
from opswind.readers.sniff import is_grib
from opswind.units import HOUR_SECONDS

_HIGHEST_MODEL_LEVEL = 750.0
_MOST_BYTES_A_POINT = 9
_MOST_GRIDS = 100
_LONGEST_REST = 1000
"""Beats. Beyond that, two steps are not of one rhythm."""


@dataclass(frozen=True)
class Message:
    """Where one wanted field lies on disk."""

    file: str
    path: Path
    offset: int
    length: int
    header: Header
    winds_follow_grid: bool
    columns_first: bool
    checksum: str = ""

    @property
    def key(self) -> tuple[str, str, float, int, int]:
        """Two messages of one step with the same key are versions of one field."""
        header = self.header
        return header.field, header.level_kind, header.level, header.window, header.member or 0

    @property
    def height(self) -> float:
        """Metres above the ground; for a hybrid level, in a standard atmosphere."""
        if self.header.hybrid is None:
            return self.header.level
        a, b = self.header.hybrid
        return float(height_of_pressure(a + b * STANDARD_PRESSURE))

    def read(self) -> bytes:
        """The field as a GRIB message of its own."""
        data = Blob(self.file, self.path, self.offset, self.length).read()
        return _single_field(data, self.header)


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

    @property
    def has_wind(self) -> bool:
        """Also true of gusts or TKE alone, which some producers put in a file of their own."""
        return any(m.header.field in WIND_FIELDS for step in self.steps.values() for m in step)


def index_runs(
    blobs: list[Blob], sources: tuple[SourceSettings, ...], limits: Limits, *, name: str
) -> list[Run]:
    """The runs with wind in these files, oldest first. `name` stands for all of them in errors."""
    runs: dict[tuple[str, datetime], Run] = {}
    geometries: dict[bytes, Geometry] = {}
    counts = Counter[str]()
    gribs = [blob for blob in blobs if is_grib(blob.read(0, HEAD_BYTES))]
    if not gribs:
        raise InputError(name, "not a GRIB file" if len(blobs) == 1 else "holds no GRIB file")
    for blob in gribs:
        origins: dict[Grid, FileSource] = {}
        for message, grid in _as_one_run(_messages(blob, geometries, counts, limits)):
            header = message.header
            if header.field in GUST_FIELDS and header.lead == 0:
                continue  # The gust at +0 has no window.
            if grid not in origins:
                origins[grid] = identify(blob.name, header.centre, grid, sources)
            origin = origins[grid]
            if origin.member is not None:
                message = replace(message, header=replace(header, member=origin.member))
            new = Run(origin.source, header.reference_time, grid, origin.last_step_hours)
            new.required = origin.fields
            run = runs.setdefault((origin.source, header.reference_time), new)
            if run.grid != grid:
                raise InputError(blob.name, f"fields of {run.source} lie on different grids")
            run.steps.setdefault(header.lead, []).append(message)
    windy = sorted((r for r in runs.values() if r.has_wind), key=lambda run: run.reference_time)
    if not windy:
        raise InputError(name, "holds no wind, gust or TKE on height or hybrid levels")
    for run in windy:
        # Those that are missing count too, for each is waited for and named.
        if len(run.steps) > limits.steps or len(expected_leads(run.steps, None)) > limits.steps:
            raise InputError(name, f"a run has more than limits.steps ({limits.steps:,}) steps")
        _share_land_fraction(run)
        run.steps = {lead: merge_messages(run.steps[lead]) for lead in sorted(run.steps)}
    return windy


def merge_messages(messages: Iterable[Message]) -> list[Message]:
    """One step's messages in a fixed order: the last version of each, near the ground only."""
    latest = sorted({message.key: message for message in messages}.items())
    heights = [(message, message.height) for _, message in latest]
    winds = [height for m, height in heights if m.header.field == "u"]
    lowest = min(winds or [height for _, height in heights], default=0.0)
    return [m for m, height in heights if height <= max(_HIGHEST_MODEL_LEVEL, lowest)]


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


def _share_land_fraction(run: Run) -> None:
    """Some files give it at one step only, and each step is computed by itself."""
    masks = {
        lead: message
        for lead, step in run.steps.items()
        for message in step
        if message.header.field == "land_fraction"
    }
    if masks:
        mask = masks[min(masks)]
        for lead in run.steps.keys() - masks.keys():
            run.steps[lead].append(replace(mask, header=replace(mask.header, lead=lead)))


def _messages(
    blob: Blob, geometries: dict[bytes, Geometry], counts: Counter[str], limits: Limits
) -> list[tuple[Message, Grid]]:
    with blob.reader() as read:
        try:
            extents = []
            for extent in scan(read, blob.size):  # Damage shows before ecCodes gets any of it.
                counts[blob.origin] += len(extent.headers) or 1
                if counts[blob.origin] > limits.grib_messages:
                    cause = f"more than limits.grib_messages ({limits.grib_messages:,}) messages"
                    raise InputError(blob.origin, cause)
                extents.append(extent)
            return [
                found
                for extent in extents
                for found in _located(blob, extent, read, geometries, limits)
            ]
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
            geometries[section] = read_geometry(_single_field(data, header))
        geometry = geometries[section]
        rows, columns = geometry.grid.shape
        if rows * columns > limits.grid_points:
            raise GribError(f"the grid of {columns} × {rows} has {too_large}")
        place = blob.name, blob.path, blob.offset + extent.offset, extent.length
        message = Message(*place, header, geometry.winds_follow_grid, geometry.columns_first)
        yield message, geometry.grid


def _as_one_run(found: list[tuple[Message, Grid]]) -> list[tuple[Message, Grid]]:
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


def _single_field(data: bytes, header: Header) -> bytes:
    if not header.sections:
        return data
    body = b"".join(data[start : start + length] for start, length in header.sections)
    return data[:8] + struct.pack(">Q", len(body) + 20) + body + b"7777"
