"""Taking the needed messages out of a step's file, in few requests and few bytes."""

from dataclasses import dataclass, replace
from itertools import takewhile

from opswind.physics.stability import TEMPERATURE_HEIGHTS
from opswind.readers.grib.headers import Extent, GribError, Header, Read, read_extent, scan
from opswind.readers.grib.parameters import GUST_FIELDS

_HEADER_BYTES = 320
_END = b"7777"

Fields = tuple[tuple[str, str, float], ...]


@dataclass(frozen=True)
class _Slot:
    fields: Fields
    """Those that are needed. Empty for a message that is skipped."""
    gap: int
    """Bytes of padding before it."""
    length: int
    varies: bool = False


class Picker:
    """Picks from the steps of one run, and learns their layout on the way.

    To walk a file takes a request for each message. Once one step has been walked, the next is
    expected to be laid out alike: neighbours come in one request, and messages that are not needed
    and have always had the same length are stepped over. Unless each message that is looked at is
    the one expected, and the last ends where it should, the file is walked after all.
    """

    def __init__(self) -> None:
        # Replaced as a whole, so that threads can share it.
        self._layout: tuple[tuple[_Slot, ...], int] = (), 0

    def pick(self, read: Read, size: int) -> bytes:
        """A file that is damaged or has nothing of use comes whole, for the reader to say why."""
        file = _Sparse(read, size)
        try:
            messages = self._as_expected(file) or self._walk(file)
        except GribError:
            messages = []
        return b"".join(messages) or file.read(0, size)

    def _as_expected(self, file: "_Sparse") -> list[bytes]:
        (slots, tail), position, messages = self._layout, 0, []
        for index, slot in enumerate(slots):
            position += slot.gap
            if not (slot.fields or slot.varies):
                position += slot.length
                continue
            try:
                extent = read_extent(file.read, position, file.size)
            except GribError:
                return []
            if _needed(extent) != slot.fields:
                return []
            if slot.fields:
                neighbours = takewhile(lambda s: s.fields and not s.varies, slots[index + 1 :])
                ahead = sum(s.gap + s.length for s in neighbours) + _HEADER_BYTES
                messages.append(file.read(position, extent.length, ahead=ahead))
                if not messages[-1].endswith(_END):
                    return []
            position += extent.length
        return messages if position + tail == file.size else []

    def _walk(self, file: "_Sparse") -> list[bytes]:
        slots, messages, position = [], [], 0
        for extent in scan(file.read, file.size):
            slots.append(_Slot(_needed(extent), extent.offset - position, extent.length))
            position = extent.offset + extent.length
            if slots[-1].fields:
                messages.append(file.read(extent.offset, extent.length, ahead=_HEADER_BYTES))
        before = self._layout[0]
        if [slot.fields for slot in before] == [slot.fields for slot in slots]:
            slots = [
                replace(new, varies=old.varies or old.length != new.length)
                for old, new in zip(before, slots, strict=True)
            ]
        self._layout = tuple(slots), file.size - position
        return messages


def _needed(extent: Extent) -> Fields:
    return tuple((h.field, h.level_kind, h.level) for h in extent.headers if _is_needed(h))


def _is_needed(header: Header) -> bool:
    """The reader takes more than a product from fixed heights uses."""
    if header.field == "temperature":
        return header.level in TEMPERATURE_HEIGHTS
    if header.field in GUST_FIELDS:
        return header.lead > 0
    return header.field != "pressure"


class _Sparse:
    """A remote file, with the parts of it that have been fetched."""

    def __init__(self, fetch: Read, size: int) -> None:
        self._fetch, self.size = fetch, size
        self._data = bytearray(size)
        self._have: list[tuple[int, int]] = []

    def read(self, offset: int, length: int, *, ahead: int = 0) -> bytes:
        """If a request is needed, it also fetches `ahead` more bytes, and at least a header's."""
        start, end = offset, min(offset + length, self.size)
        for first, last in sorted(self._have):
            if first <= start < last:
                start = last
        if start < end:
            stop = min(max(end + ahead, start + _HEADER_BYTES), self.size)
            self._data[start:stop] = self._fetch(start, stop - start)
            self._have.append((start, stop))
        return bytes(memoryview(self._data)[offset:end])
