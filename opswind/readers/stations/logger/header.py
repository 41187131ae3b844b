"""What a column's name says: its quantity and its height."""

import re
from dataclasses import dataclass

from opswind.readers.stations.units import without_unit

WIND = ("wind_speed", "gust", "wind_from_direction", "wind_speed_std")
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
    " apparent relative forecast potential"
)
_TIME = _words("time tijd tijdstip zeit uhrzeit timestamp zeitstempel datetime dtg epoch")
_DATE = _words("date datum")
_NOT_TIME = _words("zone timezone elapsed run up") | _SAYS_WIND | _SPEED | _HIGHEST
_ALONE = {
    "station": _words("station stn site location locatie sensor mast"),
    "latitude": _words("lat latitude"),
    "longitude": _words("lon long longitude"),
    "position": _words("gps"),
    "height": _words("height hoogte höhe"),
    "year": _words("year jaar jahr"),
    "month": _words("month maand monat"),
    "day": _words("day dag tag"),
    "hour": _words("hour uur stunde"),
    "minute": _words("minute minuut"),
    "second": _words("second seconde sekunde"),
}
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:m|meters?|metres?)(?![a-z/])", re.IGNORECASE)
_PERIOD = re.compile(r"\d+[ _-]?(?:min(?:ute[sn]?)?|sec(?:onds?)?|s)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    note: str
    """What the lines under the header say of it, such as its unit."""

    @property
    def label(self) -> str:
        return f"{self.name} {self.note}"

    @property
    def height(self) -> float | None:
        match = _HEIGHT.search(without_unit(self.label))
        return float(match[1].replace(",", ".")) if match else None

    @property
    def role(self) -> str | None:
        words = _split(self.name)
        if words & (_TIME | _DATE) and not words & _NOT_TIME:
            return "time" if words & _TIME else "date"
        bare = words - {"id", "name", "naam", "deg", "utc", "m"}
        if len(bare) == 1 and (role := next((r for r in _ALONE if bare <= _ALONE[r]), None)):
            return role
        return _wind_role(words)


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
