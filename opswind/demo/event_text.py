"""Events as lines for people."""

from typing import Any

from rich.markup import escape

from opswind.alerts.warning import WindWarning

_KM_PER_HOUR = 3.6


def describe(event: dict[str, Any]) -> str | None:
    """Rich markup, or None for what would drown the rest: records, and a station's new peaks."""
    kind, data = event["type"].split(".")[1], event["data"]
    if kind == "observation":
        return None
    if kind == "warning":
        return _warning(WindWarning.model_validate(data))
    if kind == "forecast":
        peaks = (f"{v * _KM_PER_HOUR:.0f} at {h} m" for h, v in data["peak_gust"].items())
        return (
            f"[dim]  run {data['status']}: {escape(data['source'])}, {data['steps']} steps; "
            f"gusts in km/h up to {', '.join(peaks)}[/]"
        )
    if kind == "places":
        names = ", ".join(place["name"] for place in data["places"]) or "none"
        return escape(f"  places that {data['source']} does not cover: {names}")
    if kind == "correction":
        drives = "now drives" if "started" in event["type"] else "no longer drives"
        return escape(
            f"  the correction by observations {drives} the warnings of {event['subject']}"
        )
    return escape(f"  {event['type']}: {event['subject']}: {data.get('reason', '')}")


def _warning(warning: WindWarning) -> str | None:
    observed = warning.basis == "observation"
    if observed and warning.reason == "peak":
        return None
    colour = {"orange": "dark_orange"}.get(warning.level, warning.level)
    peak = f"{warning.peak * _KM_PER_HOUR:.0f} km/h"
    gust = warning.variable == "gust"
    if observed:
        by = "its own sensor" if warning.kind == "site" else warning.subject
        what = f"{warning.name} ({by}): {'gust' if gust else 'mean wind'} of {peak}"
        what += f" at {warning.peak_time:%H:%M}"
    else:
        highest = (own for own in warning.periods if own.level == warning.level)
        period = " and ".join(f"{own.onset:%a %H:%M} to {own.end:%a %H:%M}" for own in highest)
        where = warning.source if warning.kind == "area" else f"{warning.name} ({warning.source})"
        what = f"{where}: {'gusts' if gust else 'mean wind'} up to {peak}, {period}"
        what += "" if warning.probability is None else f", {warning.probability:.0%} likely"
    if warning.rarity and warning.status != "ended":
        what += f", {warning.rarity}" + ("" if observed else f" at {warning.rarity.station}")
    why = "" if warning.status == "issued" else f" ({warning.reason})"
    return (
        f"  [bold {colour}]{warning.level.upper():6}[/] {warning.status:7} "
        f"{'measured' if observed else 'forecast'}  {escape(what)}{why}"
    )
