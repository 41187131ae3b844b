"""What a column's name says: its quantity and its height."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from opswind.readers.stations.units import speed_factor, without_unit
from opswind.readers.stations.vendors.profile import Profile, match_rule

SPEEDS = ("wind_speed", "gust", "wind_speed_std")
WIND = (*SPEEDS, "wind_from_direction")
DATE_PARTS = ("year", "month", "day", "hour", "minute", "second")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# English, Dutch and German.
_SPEED = _words("speed spd velocity snelheid geschwindigkeit ws wspd wsp ff fh")
_GUST = _words("gust gusts gst stoot stoten vlaag vlagen böe böen boe boeen fx gff")
_DIRECTION = _words("direction dir richting richtung wd wdir dd")
_HIGHEST = _words("max maximum maximale peak highest hi high hoogste")
_SPREAD = _words("std stdev stddev sd sigma deviation standaarddeviatie")
_SAYS_WIND = _words("wind ws wspd wsp wd wdir anemometer") | _GUST
_FILLER = _words(
    "avg ave average mean gem gemiddeld gemiddelde mittel mittlere at op in of from the dev"
    " standard deg degree degrees graden grad horizontal true bft beaufort"
)
_NOT_WIND = _words(
    "vertical min minimum lull chill run met time tmx date factor flag quality status count"
    " apparent relative forecast potential humidity temperature temp pressure"
)
_TIME = _words("time tijd tijdstip zeit uhrzeit timestamp zeitstempel datetime dtg epoch")
_DATE = _words("date datum")
_NOT_TIME = _words("zone timezone elapsed run up") | _SAYS_WIND | _SPEED | _HIGHEST
_ALONE = {
    own.split()[0]: _words(own)
    for own in (
        *("station stn site location locatie sensor mast", "latitude lat", "longitude lon long"),
        *("gps", "height hoogte höhe", "year jaar jahr", "month maand monat", "day dag tag"),
        *("hour uur stunde", "minute minuut", "second seconde sekunde"),
    )
}
_WINDY = _SAYS_WIND | _SPEED | _DIRECTION | _words("anem vane sknt drct vent viento vind tuulen")
_FIRST = _GUST | _words("avg ave average mean gem gemiddeld gemiddelde mittel mittlere")
_NO_SPEED = re.compile(
    r"%|°|\b(deg|grad|k?g[ /]m|hpa|mbar|mm\b|rpm|volts?\b|w[ /]m)", re.IGNORECASE
)
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:m|meters?|metres?)(?![a-z/])", re.IGNORECASE)
_PERIOD = re.compile(r"\d+[ _-]?(?:min(?:ute[sn]?)?|sec(?:onds?)?|s)(?![a-z])", re.IGNORECASE)


class Column(NamedTuple):
    number: int
    """From 1."""
    name: str
    note: str
    """What the lines under the header say of it, such as its unit."""
    role: str | None
    rank: int
    """Of several for one role, the lowest is read."""
    height: float | None
    boom: str
    unit: str | None

    @property
    def label(self) -> str:
        return f"{self.name} {self.note}"

    @property
    def looks_like_wind(self) -> bool:
        words = _split(self.name)
        return bool(self.role in WIND or words & _WINDY or speed_factor(self.label))

    @property
    def is_no_speed(self) -> bool:
        stated = " ".join([*re.findall(r"[(\[](.*?)[)\]]", self.name), self.note])
        return bool(_NO_SPEED.search(stated)) and not speed_factor(self.label)


def columns_of(names: list[str], notes: list[str], profile: Profile) -> Iterator[Column]:
    for index, (name, note) in enumerate(zip(names, notes, strict=True)):
        words, stated = _split(name), _HEIGHT.search(without_unit(f"{name} {note}"))
        height, boom, unit = stated and stated[1], "", None
        role, rank = _role(words) if profile.own_names else None, 100 - bool(words & _FIRST)
        if found := match_rule(profile.rules, name, names[: index + 1].count(name), note):
            rank, (role, _, unit, _), groups = found
            height, boom = groups.get("height", height), groups.get("boom") or ""
        metres = float(height.replace(",", ".")) or None if height else None
        column = Column(index + 1, name, note, role, rank, metres, boom, unit)
        yield column._replace(role=None) if role in SPEEDS and column.is_no_speed else column


def _role(words: set[str]) -> str | None:
    if words & (_TIME | _DATE) and not words & _NOT_TIME:
        return "time" if words & _TIME else "date"
    bare = words - {"id", "name", "naam", "deg", "utc", "m"}
    alone = next((role for role in _ALONE if len(bare) == 1 and bare <= _ALONE[role]), None)
    return alone or _wind_role(words)


def _split(name: str) -> set[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    text = _PERIOD.sub(" ", _HEIGHT.sub(" ", without_unit(text))).lower()
    return set(re.findall(r"[^\W\d_]+", text.replace("wind", " wind ").replace("\ufffd", "ö")))


def _wind_role(words: set[str]) -> str | None:
    plain = _FILLER | _HIGHEST | _SPREAD | {"ö"}  # A degree sign in an unknown code page is ö here.
    # A speed or a direction with other words beside it may be a rotor's or a ship's.
    if words & _NOT_WIND or not (words & _SAYS_WIND or words <= plain | _SPEED | _DIRECTION):
        return None
    if words & _DIRECTION:
        return None if words & (_SPREAD | _HIGHEST | _GUST) else "wind_from_direction"
    if words & _GUST:
        return "gust"
    if words & _SPEED or words - plain == {"wind"} or words & _SPREAD - {"sd"}:
        return "wind_speed_std" if words & _SPREAD else "gust" if words & _HIGHEST else "wind_speed"
    return None
