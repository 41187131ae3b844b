"""Dates and times as people spell them."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import takewhile

from opswind.config.loggers import DateOrder, parse_zone

_MONTHS = [
    "january januari januar jan",
    " february februari februar feb",
    " march maart märz mar mrt mär mrz",
    " april apr",
    " may mei mai",
    " june juni jun",
    " july juli jul",
    " august augustus aug",
    " september sept sep",
    " october oktober oct okt",
    " november nov",
    " december dezember dec dez",
]
_MONTH = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|^[a-z]+(?:dag|tag),? +")
_ZONE = r"(?P<zone>(?:z|utc|gmt)?(?: ?[+-]\d\d?(?::?\d\d)?)?|ces?t|mes?z)"
_SPELLINGS = (
    re.compile(
        r"(?P<date>.{5,}?)(?:[ t_-]+|, *| at )(?P<h>\d\d?)[:.h](?P<m>\d\d)"
        rf"(?:[:.](?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m?\.?)? ?{_ZONE}"
    ),
    re.compile(
        r"(?P<date>(?:19|20)\d{6}|\S{8,10}(?= ))[ t_-]?(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?"
        rf"(?P<half>) ?{_ZONE}"
    ),
)
_ABBREVIATED = {"cet": 3600, "mez": 3600, "cest": 7200, "mesz": 7200}
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_DAYS_TO_EPOCH = 25569

Stamp = tuple[str, float | None, float | None]
"""The date as spelt, the seconds since its midnight, and the offset from UTC in seconds."""


def split_stamp(cell: str) -> Stamp:
    text = _WEEKDAY.sub("", " ".join(cell.lower().split()))
    if re.fullmatch(r"1\d{9}(\d{3}|\.\d+)?", text):
        return "1970-01-01", float(text) / (1000 if text.isdigit() and text[10:] else 1), 0
    if re.fullmatch(r"[3-6]\d{4}[.,]\d+", text):
        days = float(text.replace(",", ".")) - _EXCEL_DAYS_TO_EPOCH
        return "1970-01-01", round(days * 1440) * 60, None
    match = _SPELLINGS[0].fullmatch(text) or _SPELLINGS[1].fullmatch(text)
    if not match:
        return text, None, None
    hour, minute = int(match["h"]), int(match["m"])
    second = float((match["s"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * match["half"].startswith("p")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 61 or seconds > 86400:
        raise ValueError(cell)
    return match["date"], seconds, _offset(match["zone"])


def is_time(cell: str) -> bool:
    with suppress(ValueError):
        return split_stamp(cell)[1] is not None and bool(readings(split_stamp(cell)[0]))
    return False


def joined(*parts: str) -> str:
    """One stamp, from a date or its three numbers, a time or its numbers, and perhaps a zone."""
    dated = 3 if len(parts) >= 3 and len(parts[0]) <= 4 else 1
    clock = list(takewhile(lambda part: part.isdecimal() and len(part) <= 2, parts[dated:]))
    time = [":".join(part.zfill(2) for part in (*clock, "0")[:3])] if clock else []
    return " ".join(["-".join(parts[:dated]), *time, *parts[dated + len(clock) :]]).strip()


@lru_cache(maxsize=64)
def _offset(zone: str) -> float | None:
    if not zone or zone in _ABBREVIATED:
        return _ABBREVIATED.get(zone)
    offset = parse_zone(zone).utcoffset(None)
    return None if offset is None else offset.total_seconds()


def readings(text: str) -> dict[DateOrder, int]:
    """The days since 1970 that a date can mean, by the order of its parts."""
    if re.fullmatch(r"[3-6]\d{4}", text):
        return dict.fromkeys(_ORDERS, int(text) - _EXCEL_DAYS_TO_EPOCH)
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) == 1 and len(text) == 8:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return {}
    found = {order: day for order in _ORDERS if (day := _day(parts, order)) is not None}
    if len(parts[0]) == 4 or not all(part.isdigit() for part in parts):
        # A month by name, or the year in front, leaves nothing to choose.
        return dict.fromkeys(_ORDERS, next(iter(found.values()))) if found else {}
    return found


def usual_orders(text: str) -> tuple[DateOrder, ...]:
    """The orders in which dates with this punctuation are written anywhere."""
    return ("dmy",) if "." in text else ("dmy", "mdy") if "/" in text else _ORDERS


def _day(parts: list[str], order: DateOrder) -> int | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = int(year) + (0 if len(year) != 2 else 2000 if year < "70" else 1900)
        moment = date(number, _MONTH.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return moment.toordinal() - _EPOCH if 1900 <= number <= 2200 else None
