"""Finding the wanted fields in GRIB from their headers alone.

A KNMI run has 3,000 messages. ecCodes would read each in full to name it; this reads a few
hundred bytes, from a file or over HTTP alike. Grids and most decoding are left to ecCodes.
"""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from opswind.readers.containers.tar import Read as Read
from opswind.readers.grib import parameters
from opswind.readers.grib.names import Meaning, Parameter, grib1_member
from opswind.readers.grib.parameters import GUST_FIELDS, LevelKind
from opswind.readers.sniff import GRIB_START
from opswind.units import HOUR_SECONDS

_SECONDS = {
    0: 60,
    1: HOUR_SECONDS,
    2: 24 * HOUR_SECONDS,
    10: 3 * HOUR_SECONDS,
    11: 6 * HOUR_SECONDS,
    12: 12 * HOUR_SECONDS,
}
_GRIB1_SECONDS = _SECONDS | {13: 900, 14: 1800, 254: 1}
_GRIB2_SECONDS = _SECONDS | {13: 1}
_USUAL_PADDING, _MOST_PADDING = 256, 65_536
_LONGEST_HEADER = 65_536
LONGEST_LEAD = 400 * 24 * HOUR_SECONDS
NO_COEFFICIENTS = "on hybrid levels without their coefficients"
_NOT_NEEDED, _OTHER_LEVEL = "not needed", "at a level that is not used"
_OTHER_STATISTIC = "a mean, a spread or another statistic"
# GRIB2's templates for a field, a member and an ensemble's mean, with where a window is stated.
_WINDOW_AT = {0: None, 1: None, 2: None, 8: 46, 11: 49, 12: 48}


class GribError(ValueError):
    """The bytes are not valid GRIB. The caller adds the file's name."""


@dataclass(frozen=True)
class Header:
    """One wanted field of a message."""

    field: str
    level_kind: LevelKind
    level: float
    reference_time: datetime
    lead: int
    """Seconds from the reference time to the valid time, which is the end of any window."""
    window: int
    """Seconds that a gust is the maximum of; zero for other fields."""
    member: int | None
    centre: int
    hybrid: tuple[float, float] | None
    """A (Pa) and B of a hybrid level, whose pressure is A + B × surface pressure."""
    grid_section: tuple[int, int]
    """Offset in the message, and length."""
    sections: tuple[tuple[int, int], ...] = ()
    """Set where one GRIB2 message holds several fields: the sections that make up this one."""
    instant: bool = False
    """The message states no window."""
    diagnosed: bool = False
    """A gust that the model derives from one moment, and so also has at +0."""
    ensemble_mean: bool = False

    @property
    def valid_time(self) -> datetime:
        return self.reference_time + timedelta(seconds=self.lead)


class PassedOver(NamedTuple):
    parameter: Parameter
    reason: str


@dataclass(frozen=True)
class Extent:
    """Where a message lies, and the wanted fields in it. Most have none."""

    offset: int
    length: int
    headers: tuple[Header, ...]
    passed_over: tuple[PassedOver, ...]


def scan(read: Read, size: int, *, first_fields: bool = False) -> Iterator[Extent]:
    """Every message in `size` bytes, skipping any padding between them.

    A message's end is checked after it is yielded, by when the caller may have fetched it anyway.

    Args:
        first_fields: Of several fields in a message, look only at the first, which spares a read.
    """
    position = 0
    while (found := _next_start(read, position, size)) is not None:
        extent = read_extent(read, found, size, first_field=first_fields)
        yield extent
        position = found + extent.length
        if read(position - 4, 4) != b"7777":
            raise GribError(f"the message at byte {found} is damaged: it has no end marker")


def read_extent(read: Read, offset: int, size: int, *, first_field: bool = False) -> Extent:
    """The message that starts at `offset`, without touching its values or its end."""

    def take(start: int, length: int) -> bytes:
        if length > _LONGEST_HEADER:
            raise GribError(f"the message at byte {offset} has a damaged header")
        if len(data := read(offset + start, length)) < length or offset + start + length > size:
            raise GribError(f"truncated inside the message at byte {offset}")
        return data

    try:
        start = take(0, 16)
        if not GRIB_START.match(start):
            raise GribError(f"no message starts at byte {offset}")
        length = _grib1_length(take) if start[7] == 1 else int.from_bytes(start[8:16])
        if offset + length > size:
            missing = offset + length - size
            raise GribError(f"truncated: the message at byte {offset} lacks {missing} bytes")
        if length < 40:
            raise GribError(f"the message at byte {offset} has a damaged header")
        fields = [_grib1(take)] if start[7] == 1 else _grib2(take, start[6], length, first_field)
        headers = tuple(own for own in fields if isinstance(own, Header))
        others = tuple(own for own in fields if isinstance(own, PassedOver))
        return Extent(offset, length, headers, others)
    except (IndexError, KeyError, OverflowError, struct.error):
        raise GribError(f"the message at byte {offset} has a damaged header") from None


def ibm_float(data: bytes) -> float:
    magnitude = math.ldexp(int.from_bytes(data[1:4]), 4 * ((data[0] & 0x7F) - 64) - 24)
    return -magnitude if data[0] & 0x80 else magnitude


def signed(data: bytes) -> int:
    """GRIB's integers have a sign bit, not two's complement."""
    value, sign = int.from_bytes(data), 1 << (8 * len(data) - 1)
    return sign - value if value & sign else value


def _next_start(read: Read, position: int, size: int) -> int | None:
    if position >= size:
        return None
    if GRIB_START.match(read(position, 8)):
        return position
    for reach in (_USUAL_PADDING, _MOST_PADDING):
        rest = read(position, min(reach, size - position))
        if match := GRIB_START.search(rest):
            if b"7777" in rest[: match.start()]:
                raise GribError(
                    f"the message at byte {position} is damaged: it has no start marker"
                )
            return position + match.start()
    if position and rest == b"G":  # Some downloaders take one byte too many.
        return None
    cut_short = b"GRIB" in rest or rest.endswith((b"G", b"GR", b"GRI"))
    if size - position > _MOST_PADDING or b"7777" in rest or cut_short:
        raise GribError(f"truncated or damaged after byte {position}")
    return None


def _grib1_length(take: Read) -> int:
    length = int.from_bytes(take(4, 3))
    if length & 0x800000:  # Beyond 8 MB, ECMWF's convention counts in units of 120 bytes.
        flags, position = take(15, 1)[0], 8
        for _ in range(1 + bool(flags & 0x80) + bool(flags & 0x40)):
            position += int.from_bytes(take(position, 3))
        if (remainder := int.from_bytes(take(position, 3))) < 120:
            return (length & 0x7FFFFF) * 120 - remainder + 4
    return length


@lru_cache(maxsize=4096)
def _wanted(parameter: Parameter) -> tuple[Meaning, tuple[LevelKind, float]] | PassedOver:
    kinds = parameters.GRIB1_LEVELS if parameter.edition == 1 else parameters.GRIB2_LEVELS
    if not (kind := kinds.get(parameter.level_type)):
        return PassedOver(parameter, _OTHER_LEVEL)
    if not (meant := parameters.meaning(parameter)):
        return PassedOver(parameter, _NOT_NEEDED)
    named = meant.height if kind == "surface" else None  # As ECMWF's `100u`.
    level = parameters.wanted_level(
        meant.field, "height" if named else kind, named or parameter.level
    )
    return (meant, level) if level else PassedOver(parameter, _OTHER_LEVEL)


def _grib1(take: Read) -> Header | PassedOver:
    product = take(8, 28)
    centre, numbers = product[4], (product[25], product[3], product[8])
    parameter = Parameter(1, centre, numbers, product[9], float(int.from_bytes(product[10:12])))
    if isinstance(wanted := _wanted(parameter), PassedOver):
        return wanted
    (field, _, named_window), level = wanted
    first, second, indicator = product[18:21]
    spans = {0: (first, first), 1: (0, 0), 2: (first, second), 10: (first * 256 + second,) * 2}
    if indicator not in spans or (indicator == 2 and field not in GUST_FIELDS):
        return PassedOver(parameter, _OTHER_STATISTIC)
    if not product[7] & 0x80:
        raise GribError("a message has no grid description")
    unit = _GRIB1_SECONDS[product[17]]
    start, end = (unit * time for time in spans[indicator])
    if start == end:
        start = max(end - named_window, 0)
    grid_at = 8 + int.from_bytes(product[:3])
    grid = take(grid_at, 6)
    hybrid = None
    if level[0] == "hybrid":
        raw = take(grid_at + grid[4] - 1, 4 * grid[3]) if grid[3] else b""
        hybrid = _full_level([ibm_float(raw[i : i + 4]) for i in range(0, len(raw), 4)], level[1])
        if hybrid is None:
            return PassedOver(parameter, NO_COEFFICIENTS)
    try:
        reference = _time((product[24] - 1) * 100 + product[12], *product[13:17])
    except GribError:
        if field in parameters.WIND_FIELDS:
            raise
        return PassedOver(parameter, "without a date")  # As files of constant fields come.
    has_local_part = grid_at > 48 and centre != parameters.KNMI
    return Header(
        field,
        *level,
        reference,
        *lead_and_window(field, start, end),
        grib1_member(centre, product[25], take(48, grid_at - 48)) if has_local_part else None,
        centre,
        hybrid,
        (grid_at, int.from_bytes(grid[:3])),
        instant=start == end,
        diagnosed=not (indicator == 2 or named_window or parameters.is_harmonie(parameter)),
    )


def _grib2(take: Read, discipline: int, length: int, first: bool) -> list[Header | PassedOver]:
    latest: dict[int, tuple[int, int]] = {}
    fields: list[dict[int, tuple[int, int]]] = []
    position = 16
    while position < length - 4:
        size, number = struct.unpack(">IB", take(position, 5))
        if size < 5 or not 1 <= number <= 7 or position + size > length - 4 or len(fields) > 999:
            raise struct.error
        # Indicator 254 says: use the previous field's bitmap again.
        if number != 6 or take(position + 5, 1) != b"\xfe":
            latest[number] = position, size
        if first and number == 4:
            return [_grib2_field(take, discipline, latest, alone=True)]
        if number == 7:
            fields.append(dict(latest))
        position += size
    return [_grib2_field(take, discipline, own, alone=len(fields) == 1) for own in fields]


def _grib2_field(
    take: Read, discipline: int, sections: dict[int, tuple[int, int]], *, alone: bool
) -> Header | PassedOver:
    product, identification = take(*sections[4]), take(sections[1][0], 21)
    coefficients, template = struct.unpack_from(">HH", product, 5)
    numbers = (*identification[9:11], discipline, *product[9:11])
    parameter = Parameter(2, int.from_bytes(identification[5:7]), numbers, 255, 0)
    is_mean = template in (2, 12)
    if template not in _WINDOW_AT or (is_mean and product[34] not in (0, 1)):
        return PassedOver(parameter, _OTHER_STATISTIC)
    value = 0.0 if product[23] == 255 else signed(product[24:28]) / 10 ** signed(product[23:24])
    parameter = parameter._replace(level_type=product[22], level=value)
    if isinstance(wanted := _wanted(parameter), PassedOver):
        return wanted
    (field, _, _), level = wanted
    start = end = signed(product[18:22]) * _GRIB2_SECONDS[product[17]]
    if at := _WINDOW_AT[template]:
        if field not in GUST_FIELDS or product[at] in (0, 3):  # A mean or a minimum.
            return PassedOver(parameter, _OTHER_STATISTIC)
        end += int.from_bytes(product[at + 3 : at + 7]) * _GRIB2_SECONDS[product[at + 2]]
    hybrid = None
    if level[0] == "hybrid":
        raw = product[len(product) - 4 * coefficients :]
        if not (hybrid := _full_level(list(struct.unpack(f">{coefficients}f", raw)), level[1])):
            return PassedOver(parameter, NO_COEFFICIENTS)
    return Header(
        field,
        *level,
        _time(int.from_bytes(identification[12:14]), *identification[14:18]),
        *lead_and_window(field, start, end),
        product[35] if template in (1, 11) else None,
        parameter.centre,
        hybrid,
        sections[3],
        () if alone else tuple(sections[number] for number in sorted(sections)),
        instant=start == end,
        diagnosed=not (at or parameters.is_harmonie(parameter)),
        ensemble_mean=is_mean,
    )


def _time(year: int, month: int, day: int, hour: int, minute: int) -> datetime:
    try:
        if not 1900 <= year <= 2200:
            raise ValueError
        return datetime(year, month, day, hour, minute, tzinfo=UTC)
    except ValueError:
        stated = f"{year}-{month:02}-{day:02} {hour:02}:{minute:02}"
        raise GribError(f"a message has the impossible date {stated}") from None


def lead_and_window(field: str, start: int, end: int) -> tuple[int, int]:
    if not 0 <= end <= LONGEST_LEAD or start > end:
        raise GribError(f"a message has the impossible time range {start} to {end} s")
    if field not in GUST_FIELDS:
        return end, 0
    # Converted files drop the window; HARMONIE's gust is the maximum of the past hour.
    return end, end - start or min(end, HOUR_SECONDS)


def _full_level(coefficients: list[float], level: float) -> tuple[float, float] | None:
    half_levels, index = len(coefficients) // 2, int(level)
    if not 1 <= index < half_levels:
        return None
    a, b = coefficients[:half_levels], coefficients[half_levels:]
    middle = (a[index - 1] + a[index]) / 2, (b[index - 1] + b[index]) / 2
    if not (middle[0] >= 0 and middle[1] >= 0 and 0 < middle[0] / 101325 + middle[1] < 1):
        raise GribError(f"hybrid level {level:g} has impossible coefficients")
    return middle
