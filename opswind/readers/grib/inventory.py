"""What GRIB holds, in words: for `opswind inspect`, and for a refusal."""

from collections.abc import Iterable

from opswind.readers.grib.headers import Header, PassedOver
from opswind.readers.grib.parameters import name_of

_MOST_NAMED = 12


def used_in_words(headers: Iterable[Header]) -> list[str]:
    """Such as `u at 10, 100 m`."""
    levels = dict[tuple[str, str], set[float]]()
    for header in headers:
        levels.setdefault((header.field, header.level_kind), set()).add(header.level)
    forms = {"surface": "{}", "height": "{} at {} m", "hybrid": "{} on levels {}"}
    return [
        forms[kind].format(field, ", ".join(f"{level:g}" for level in sorted(own)))
        for (field, kind), own in levels.items()
    ]


def passed_over_in_words(fields: Iterable[PassedOver]) -> dict[str, list[str]]:
    """Their names, by the reason."""
    names = dict[str, dict[str, None]]()
    for parameter, reason in fields:
        names.setdefault(reason, {})[name_of(parameter)] = None
    return {reason: list(own) for reason, own in names.items()}


def found_in_words(headers: Iterable[Header], passed_over: Iterable[PassedOver]) -> str:
    parts = [_some(used_in_words(headers))]
    parts += [f"{_some(own)} ({why})" for why, own in passed_over_in_words(passed_over).items()]
    return "; ".join(filter(None, parts)) or "nothing"


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
