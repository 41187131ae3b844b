"""Masts and lidars: which columns belong to one anemometer, and what its station is called."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar


class Placed(Protocol):
    @property
    def height(self) -> float | None: ...
    @property
    def boom(self) -> str: ...


_Column = TypeVar("_Column", bound=Placed)


class Anemometer(NamedTuple):
    height: float | None
    boom: str
    suffix: str
    """Of its station's id."""
    is_first: bool
    """Of those at its height."""

    def speeds(self, columns: Sequence[_Column], *, by_height: bool) -> list[_Column]:
        booms = self.boom, "" if self.is_first else self.boom
        own = (column for column in columns if column.boom in booms)
        return [column for column in own if column.height == self.height or not by_height]

    def vanes(self, columns: Sequence[_Column]) -> list[_Column]:
        """A mast often has fewer vanes than anemometers, and a little below them."""

        def distance(vane: Placed) -> tuple[float, bool]:
            return abs((vane.height or 1e6) - (self.height or 0)), vane.boom != self.boom

        nearest = min(columns, key=distance, default=None)
        place = nearest and (nearest.height, nearest.boom)
        return [column for column in columns if (column.height, column.boom) == place]


def anemometers(speeds: Sequence[Placed], only_at: float | None) -> Iterator[Anemometer]:
    """None if there are several heights, and `only_at` is not among them.

    A speed with no height, beside some that have one, counts only if it has a channel of its own.
    """
    places = list(dict.fromkeys((own.height, own.boom) for own in speeds))
    places.sort(key=lambda place: place[1] != "S")  # Version 0.1.0 gave that one the plain id.
    heights = {height for height, _ in places if height}
    if only_at and len(heights) > 1:
        places, heights = [place for place in places if place[0] == only_at], {only_at}
    places = [(height, boom) for height, boom in places if height or boom or not heights]
    for height, boom in places:
        is_first = next(own for at, own in places if at == height) == boom
        suffix = f"-{height:g}m" if height and len(heights) > 1 else ""
        suffix += "" if is_first and (height or not heights) else f"-{boom}"
        yield Anemometer(height, boom, suffix, is_first)
