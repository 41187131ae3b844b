"""Numbers given on the command line."""

from opswind.errors import OpswindError


def within(option: str, value: float, least: float, most: float, unit: str) -> float:
    if not least <= value <= most:
        raise OpswindError(f"{option} must be {least:g} to {most:g} {unit}, not {value:g}")
    return value


def listed(option: str, text: str, least: float, most: float, unit: str) -> list[float]:
    """The numbers in `10,50`. Whole ones stay whole, so that they print as they were given."""
    try:
        values = [within(option, float(part), least, most, unit) for part in text.split(",")]
    except ValueError:
        raise OpswindError(f"{option} takes numbers with commas between, not {text!r}") from None
    return [int(value) if value.is_integer() else value for value in values]
