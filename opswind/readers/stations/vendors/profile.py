"""What a profile can say of a layout. It is data: the general logger reader does the reading."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from opswind.config.loggers import LoggerSettings
from opswind.readers.stations.records import is_knmi, station_id


class Rule(NamedTuple):
    """Of several columns for one role, that of the earliest rule is read."""

    role: str | None
    """None is a column to pass over."""
    name: str
    """A pattern for all of it. `#2` after it means the second of that name. The groups `height`
    and `boom` tell which anemometer it is."""
    unit: str | None = None
    note: str = ""
    """A pattern that the column's unit or legend must hold."""


@dataclass(frozen=True)
class Profile:
    name: str
    signature: str
    """A pattern that only such a file holds."""
    header: str | None = None
    """A pattern for the start of the line of names, if that is not plain to see."""
    rules: Sequence[Rule] = ()
    own_names: bool = False
    """Users name the columns, so those that no rule fits go by their words."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Of `loggers`. The user's own go first."""
    stated: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """Options that the file may state: a pattern for its name and text, and a template."""
    assumed: Mapping[str, Any] = field(default_factory=dict)
    """Options that are only usual. The user is told of them."""
    legend: str | None = None
    """A pattern for the title. Its `note` tells of the columns that are named by its `key`."""
    times: Sequence[tuple[str, str]] = ()
    """Patterns and templates that turn its times into usual ones."""
    longest_interval: int | None = None
    """Seconds that a report covers at most, however long ago the one before it was."""
    id_digits: int = 0
    """Its stations are numbered by the vendor, and are none of KNMI's."""
    reduced: bool = False

    def under(self, given: LoggerSettings, text: str) -> LoggerSettings:
        """The user's options, over what the profile knows and what the file states."""
        values = dict(self.options)
        for option, (pattern, template) in self.stated.items():
            if match := re.search(pattern, text, re.MULTILINE):
                with suppress(ValueError):  # What cannot be used is asked for.
                    own = LoggerSettings.model_validate(
                        {option: match.expand(template).replace("+-", "-")}
                    )
                    values[option] = getattr(own, option)
        missing = {"missing": (*values.get("missing", ()), *given.missing)}
        return LoggerSettings(**values | given.model_dump(exclude_unset=True) | missing)

    def station_id(self, cell: str) -> str:
        if not (self.id_digits and cell):
            return station_id(cell)
        id = station_id(cell.zfill(self.id_digits))
        return f"{self.name.split()[0].lower()}-{id}" if is_knmi(id) else id

    def legend_of(self, name: str, title: str) -> str:
        key = re.search(r"\d+", name)
        entries = re.finditer(self.legend, title, re.MULTILINE) if self.legend and key else ()
        return " ".join(own["note"] for own in entries if key and own["key"] == key[0])


def merged(profiles: Sequence[Profile]) -> Profile:
    """One file may fit several, such as a Campbell logger with a mast's columns."""
    if not profiles:
        return Profile("", "", own_names=True)
    rules = [rule for own in profiles for rule in own.rules]
    return replace(profiles[0], name=", ".join(own.name for own in profiles), rules=rules)


def match_rule(
    rules: Sequence[Rule], name: str, nth: int, note: str
) -> tuple[int, Rule, Mapping[str, str | None]] | None:
    """The first that fits the `nth` column of this name, with its place and its groups."""
    for place, rule in enumerate(rules):
        match = re.fullmatch(rule.name, name) or re.fullmatch(rule.name, f"{name}#{nth}")
        if match and re.search(rule.note, note):
            return place, rule, match.groupdict()
    return None
