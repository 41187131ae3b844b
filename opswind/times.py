"""Times as users write them in a command or an address."""

import re
from datetime import UTC, datetime, timedelta

_AGO = re.compile(r"(\d{1,5})([hd])")


def parse_time(text: str, now: datetime) -> datetime:
    """ISO 8601 with a zone, a date for its start in UTC, or `12h` or `3d` before now.

    Raises `ValueError`. A time of day with no zone could be an hour or two off, so it is refused.
    """
    if ago := _AGO.fullmatch(text):
        time = now - timedelta(hours=int(ago[1]) * (24 if ago[2] == "d" else 1))
        return max(time, datetime.fromtimestamp(0, UTC))
    try:
        # In an address, a + that was not encoded arrives as a space.
        time = datetime.fromisoformat(re.sub(r"(?<=:\d\d) (?=\d\d:?\d\d$)", "+", text))
    except ValueError:
        raise ValueError("write it like 2026-02-18T14:00Z, 2026-02-18 or 12h") from None
    if time.tzinfo is None and len(text) > len("2026-02-18"):
        raise ValueError("needs a zone, such as Z or +01:00")
    if not 1970 <= time.year < 9000:
        raise ValueError("must lie between 1970 and 9000")
    return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
