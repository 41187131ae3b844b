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
    return escape(f"  {event['type']}: {event['subject']}: {data.get('reason', '')}")


def _warning(warning: WindWarning) -> str | None:
    observed = warning.basis == "observation"
    if observed and warning.reason == "peak":
        return None
    colour = {"orange": "dark_orange"}.get(warning.level, warning.level)
    peak = f"{warning.peak * _KM_PER_HOUR:.0f} km/h"
    if observed:
        what = f"{warning.name} ({warning.subject}): gust of {peak} at {warning.peak_time:%H:%M}"
    else:
        period = f"{warning.onset:%a %H:%M} to {warning.end:%a %H:%M}"
        what = f"{warning.source}: gusts up to {peak}, {period}"
    if warning.rarity and warning.status != "ended":
        what += f", {warning.rarity}" + ("" if observed else f" at {warning.rarity.station}")
    why = "" if warning.status == "issued" else f" ({warning.reason})"
    return (
        f"  [bold {colour}]{warning.level.upper():6}[/] {warning.status:7} "
        f"{'measured' if observed else 'forecast'}  {escape(what)}{why}"
    )
