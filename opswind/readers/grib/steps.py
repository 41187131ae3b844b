"""Settling what each step of a run is computed from, where its input leaves a choice."""

import logging
from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from opswind.errors import InputError
from opswind.readers.grib.message import Message
from opswind.readers.grib.parameters import EARLIER, GUST_FIELDS, MEAN_WIND_FIELDS, WIND_FIELDS
from opswind.readers.grids import Grid

_HIGHEST_MODEL_LEVEL = 750.0
_PACKING_ERROR = 0.05
log = logging.getLogger(__name__)

Steps = dict[int, list[Message]]
"""By lead time in seconds."""


def settled(messages: list[Message], grid: Grid) -> Steps:
    """The steps of one run in one input."""
    steps: Steps = {}
    _mention_lone_speed(messages)
    for message in _with_surface_wind(_without_means(messages)):
        steps.setdefault(message.header.lead, []).append(message)
    if 0 in steps:
        steps[0] = _at_the_start(steps[0])
    steps = {lead: _once_each(steps[lead], grid) for lead in sorted(steps) if steps[lead]}
    _share_land_fraction(steps)
    return with_earlier_gusts({lead: merge_messages(own) for lead, own in steps.items()})


def merge_messages(messages: Iterable[Message]) -> list[Message]:
    """One step's messages in a fixed order: the last version of each, near the ground only."""
    latest = sorted({message.key: message for message in messages}.items())
    heights = [(message, message.height) for _, message in latest]
    winds = [height for m, height in heights if m.header.field in ("u", "speed")]
    lowest = min(winds or [height for _, height in heights], default=0.0)
    return [m for m, height in heights if height <= max(_HIGHEST_MODEL_LEVEL, lowest)]


def gusts_since_start(messages: Iterable[Message]) -> list[Message]:
    """Those that are the maximum over all of the run so far."""
    return [
        message
        for message in messages
        if (header := message.header).field in GUST_FIELDS
        and header.window == header.lead > 0
        and not header.instant
    ]


def with_earlier_gusts(steps: Mapping[int, list[Message]]) -> Steps:
    """A step with such a gust also gets the one before it, for only a rise is of its own hour."""
    linked = dict(steps)
    running = [lead for lead in sorted(steps) if gusts_since_start(steps[lead])]
    for before, lead in pairwise(running):
        earlier = gusts_since_start(steps[before])
        links = [gust.but(field=EARLIER + gust.header.field, lead=lead) for gust in earlier]
        linked[lead] = merge_messages(steps[lead] + links)
    return linked


def _mention_lone_speed(messages: list[Message]) -> None:
    served = {m.key[1:3] for m in messages if m.header.field in ("direction", "u")}
    if lone := [m for m in messages if m.header.field == "speed" and m.key[1:3] not in served]:
        log.warning("%s: a wind speed with no direction counts only once that comes", lone[0].file)


def _without_means(messages: list[Message]) -> list[Message]:
    if not (means := [message for message in messages if message.header.ensemble_mean]):
        return messages
    others = [message for message in messages if not message.header.ensemble_mean]
    if any(message.header.field in WIND_FIELDS for message in others):
        log.warning("%s: passed over an ensemble's mean, beside other wind", means[0].file)
        return others
    log.warning("%s: holds an ensemble's mean, which has less wind than its storms", means[0].file)
    return messages


def _with_surface_wind(messages: list[Message]) -> list[Message]:
    """Wave models give the wind that drives them at the level "surface"."""
    winds = [message for message in messages if message.header.field in MEAN_WIND_FIELDS]
    if not (low := [message for message in winds if message.header.level_kind == "surface"]):
        return messages
    kept = [m for m in messages if m.header.field not in MEAN_WIND_FIELDS or m.height]
    if len(low) < len(winds):
        log.warning("%s: passed over wind at the surface, beside wind at a height", low[0].file)
        return kept
    log.warning("%s: assuming that the wind at the surface is that at 10 m", low[0].file)
    return kept + [message.but(level_kind="height", level=10.0) for message in low]


def _at_the_start(messages: list[Message]) -> list[Message]:
    """A maximum over no time is empty. A gust of the moment counts, if a wind can check it."""
    has_wind = any(message.header.field in MEAN_WIND_FIELDS for message in messages)
    return [
        message
        for message in messages
        if message.header.field not in GUST_FIELDS or (has_wind and message.header.diagnosed)
    ]


def _once_each(messages: list[Message], grid: Grid) -> list[Message]:
    kept = dict[object, Message]()
    for message in messages:
        header, other = message.header, kept.setdefault(message.key, message)
        if other is message or header.instant > other.header.instant:
            continue
        kept[message.key] = message
        if header.instant == other.header.instant and _differ(message, other, grid):
            where = f" in {other.file} and here" if other.file != message.file else ""
            level = f"{header.level:g} m" if header.hybrid is None else f"level {header.level:g}"
            cause = f"{header.field} at {level} and +{header.lead / 3600:g} h comes twice{where}"
            if header.field in WIND_FIELDS:
                advice = "if they are of members or models that GRIB does not name, give one alone"
                raise InputError(message.file, f"{cause}, with different values; {advice}")
            log.warning("%s: %s, with different values; using the last", message.file, cause)
    return list(kept.values())


def _differ(one: Message, other: Message, grid: Grid) -> bool:
    first, second = one.values(grid), other.values(grid)
    return not np.allclose(first, second, atol=_PACKING_ERROR, equal_nan=True)


def _share_land_fraction(steps: Steps) -> None:
    """Some files give it at one step only, and each step is computed by itself."""
    masks = {lead: m for lead in steps for m in steps[lead] if m.header.field == "land_fraction"}
    for lead in steps.keys() - masks.keys() if masks else ():
        steps[lead].append(masks[min(masks)].but(lead=lead))
