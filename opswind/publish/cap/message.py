"""One state of a warning as a CAP 1.2 message, with MeteoAlarm's parameters."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from opswind.alerts.thresholds import Level, rank
from opswind.alerts.warning import Area, WindWarning
from opswind.config.settings import Mode
from opswind.config.sinks import CapSettings
from opswind.publish.cap.markup import add, document
from opswind.publish.cap.wording import LANGUAGES, Wording
from opswind.store.cap import CapMessage

OPEN_VALIDITY = timedelta(hours=6)
"""How long a message holds whose warning has no known end."""
_ENDING_VALIDITY = timedelta(hours=1)
_SECOND = timedelta(seconds=1)
_RADIUS_KM = 1
_AWARENESS: dict[Level, str] = {
    "none": "1; green; Minor",
    "yellow": "2; yellow; Moderate",
    "orange": "3; orange; Severe",
    "red": "4; red; Extreme",
}


@dataclass(frozen=True)
class _Period:
    """What one `info` block is about."""

    level: Level
    onset: datetime
    expires: datetime
    geometry: dict[str, Any] | None


def compose(
    warning: WindWarning,
    earlier: Sequence[CapMessage],
    *,
    identifier: str,
    now: datetime,
    mode: Mode,
    settings: CapSettings,
) -> tuple[list[CapMessage], str]:
    """The messages that the new one cites followed by itself, and its XML."""
    # Receivers put messages in order by `sent`, which has whole seconds.
    sent = max([now.replace(microsecond=0), *(message.sent + _SECOND for message in earlier)])
    cited = [m for m in earlier if m.expires > sent or m is earlier[-1]]
    cancel = warning.status == "ended" and not _all_clear(warning)
    periods = _periods(warning, sent)

    alert = Element("alert", xmlns="urn:oasis:names:tc:emergency:cap:1.2")
    add(alert, "identifier", identifier)
    add(alert, "sender", settings.sender)
    add(alert, "sent", _time(sent))
    add(alert, "status", "Actual" if mode == "live" else "Exercise")
    add(alert, "msgType", "Cancel" if cancel else "Update" if cited else "Alert")
    add(alert, "scope", "Public")
    add(alert, "note", "Unofficial" if mode == "live" else f"Unofficial; exercise ({mode})")
    if cited:
        triples = (f"{m.sender},{m.identifier},{_time(m.sent)}" for m in cited)
        add(alert, "references", " ".join(triples))
    add(alert, "incidents", warning.id)
    for period in periods:
        for language in LANGUAGES:
            words = Wording(warning, period.level, mode, language)
            _describe(add(alert, "info"), words, period, sent, settings)

    words = Wording(warning, periods[0].level, mode, LANGUAGES[0])
    message = CapMessage(
        sender=settings.sender,
        identifier=identifier,
        sent=sent,
        expires=max(period.expires for period in periods),
        headline=words.headline,
        description=words.description,
    )
    return [*cited, message], document(alert)


def _all_clear(warning: WindWarning) -> bool:
    """Only a measurement says that the danger has passed."""
    return warning.status == "ended" and warning.reason == "subsided"


def _periods(warning: WindWarning, sent: datetime) -> list[_Period]:
    """Highest level first, for receivers that read only one block."""
    areas = sorted(warning.areas, key=lambda area: -rank(area.level))
    widest = areas[-1].geometry if areas else None
    if warning.status == "ended":
        return [_Period(warning.level, sent, sent + _ENDING_VALIDITY, widest)]
    begun = max(sent, warning.onset)
    expires = max(warning.end or begun + OPEN_VALIDITY, begun + _SECOND)
    if not warning.periods:
        return [_Period(warning.level, warning.onset, expires, widest)]
    lowest, *higher = warning.periods
    blocks = [
        _Period(own.level, own.onset, end, _geometry(areas, own.level))
        for own, end in [*((own, own.end) for own in higher if own.end > sent), (lowest, expires)]
    ]
    blocks.sort(key=lambda block: (-rank(block.level), block.onset))
    # A level that only repeats the time and place of a higher one says nothing.
    said = [(block.onset, block.expires, block.geometry) for block in blocks]
    return [block for at, block in enumerate(blocks) if said[at] not in said[:at]]


def _geometry(areas: Sequence[Area], level: Level) -> dict[str, Any] | None:
    """Where a level or a higher one is reached, from the areas with the highest first."""
    return next((a.geometry for a in reversed(areas) if rank(a.level) >= rank(level)), None)


def _describe(
    info: Element, words: Wording, period: _Period, sent: datetime, settings: CapSettings
) -> None:
    warning = words.warning
    awareness = _AWARENESS["none" if _all_clear(warning) else period.level]
    response = "AllClear" if _all_clear(warning) else "None" if warning.status == "ended" else ""
    add(info, "language", words.language)
    add(info, "category", "Met")
    add(info, "event", words.event)
    add(info, "responseType", response or "Monitor")
    add(info, "urgency", "Past" if warning.status == "ended" else _urgency(period.onset - sent))
    add(info, "severity", awareness.split()[-1])
    add(info, "certainty", _certainty(warning))
    add(info, "effective", _time(sent))
    add(info, "onset", _time(period.onset))
    add(info, "expires", _time(period.expires))
    add(info, "senderName", settings.sender_name)
    add(info, "headline", words.headline)
    add(info, "description", words.description)
    _add_pair(info, "parameter", "awareness_level", awareness)
    _add_pair(info, "parameter", "awareness_type", "1; Wind")

    on_a_point = warning.kind in ("station", "site")
    polygons = list(_polygons(period.geometry)) if period.geometry and not on_a_point else []
    if polygons:
        _add_pair(info, "parameter", "use_polygon_over_geocode", "true")
    area = add(info, "area")
    add(area, "areaDesc", words.place)
    for polygon in polygons:
        add(area, "polygon", polygon)
    if on_a_point and warning.latitude is not None and warning.longitude is not None:
        add(area, "circle", f"{_point(warning.longitude, warning.latitude)} {_RADIUS_KM}")
    if warning.kind == "region" and re.fullmatch(r"NL\d{3}", warning.subject):
        _add_pair(area, "geocode", "EMMA_ID", warning.subject)


def _urgency(lead: timedelta) -> str:
    if lead <= timedelta(0):
        return "Immediate"
    return "Expected" if lead <= timedelta(hours=1) else "Future"


def _certainty(warning: WindWarning) -> str:
    if warning.stale or (warning.status == "ended" and not _all_clear(warning)):
        return "Unknown"
    if warning.basis == "observation":
        return "Observed"
    return "Likely" if warning.probability is None or warning.probability > 0.5 else "Possible"


def _polygons(geometry: dict[str, Any]) -> Iterator[str]:
    """CAP has no holes, so they are filled, and an island in one is part of the whole."""
    parts = shapely.get_parts(shapely.geometry.shape(geometry))
    filled = shapely.make_valid(shapely.polygons(shapely.get_exterior_ring(parts)))
    for part in shapely.get_parts(shapely.union_all(filled, grid_size=1e-4)):
        if part.geom_type == "Polygon" and not part.is_empty:
            yield " ".join(_point(*xy) for xy in part.exterior.coords)


def _point(longitude: float, latitude: float) -> str:
    return f"{latitude:.4f},{longitude:.4f}"


def _add_pair(parent: Element, tag: str, name: str, value: str) -> None:
    pair = add(parent, tag)
    add(pair, "valueName", name)
    add(pair, "value", value)


def _time(time: datetime) -> str:
    """CAP forbids `Z`, and writes UTC with a minus."""
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}-00:00"
