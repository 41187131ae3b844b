"""The ways files spell a unit of speed."""

import re

METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704}
_PER = r"[ _]?(?:/|per)[ _]?"
_SPELLINGS = {
    "km/h": rf"km{_PER}(?:h|hr|hour|u|uur)|km[ ._]?h(?:\^?-1)?|kph|kmph"
    rf"|kilomet(?:er|re)s?{_PER}(?:hour|uur)",
    "mph": rf"mph|mi(?:les)?{_PER}(?:h|hour)",
    "m/s": rf"m{_PER}s(?:ec)?|m[ ._·]?s(?:\^?-1|\*\*-1)|mps|met(?:er|re)s?{_PER}seconde?"
    r"|(?<!\d)(?<!\d )m[ ._·]?s",  # After a number: milliseconds, or a boom to the south.
    "kn": r"kn|kts?|knots?|knopen|knoten|nds",
}
_UNIT = re.compile(
    r"(?<![a-z])(?P<tenths>(?:0[.,]1|1/10) ?)?(?:"
    + "|".join(f"({spelling})" for spelling in _SPELLINGS.values())
    + r")(?![a-z])",
    re.IGNORECASE,
)
_STATED = re.compile(
    r"\b(?:units?|eenheid|eenheden|einheit(?:en)?)\b(.{0,40})|\bin (\S+(?: \S+){0,2})"
    r"|[(\[]([^\d)\]]{1,20}|0[.,]1 ?\S+)[)\]]|"
    r"(?:speeds?|wind|snelheid|geschwindigkeit)\W+([a-z/]+)",
    re.IGNORECASE,
)


def speed_factor(text: str) -> float | None:
    """What turns the unit that a text names into m/s. None if it names none, or several."""
    factors = {
        METRES_PER_SECOND[unit] / (10 if match["tenths"] else 1)
        for match in _UNIT.finditer(text)
        for unit, spelling in zip(_SPELLINGS, match.groups()[1:], strict=True)
        if spelling
    }
    return factors.pop() if len(factors) == 1 else None


def unit_in_title(title: str) -> float | None:
    """As `speed_factor`, of just what a text gives as the unit of its speeds."""
    said = (part for match in _STATED.findall(title) for part in match)
    return speed_factor(re.sub(r"(?i)\bms\b(?!\^?-1)", "", " ; ".join(said)))


def unit_name(factor: float) -> str:
    names = {own: name for name, own in METRES_PER_SECOND.items()}
    return names.get(factor) or f"{factor:g} m/s"


def without_unit(text: str) -> str:
    return _UNIT.sub(" ", text)
