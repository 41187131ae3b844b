"""A message for people, as it waits in an outbox."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from opswind.config.settings import Mode

Tone = Literal["info", "success", "warning", "failure"]
"""Apprise's types, which services show as a colour or an icon."""


class Message(BaseModel):
    time: datetime
    mode: Mode
    tone: Tone
    title: str
    body: str
    """Plain text. A link has a line to itself."""
    late: str = ""
    """What goes before the body, if it cannot be sent in time."""
    told: dict[str, str] = {}
    """For the history: what it says of each place, such as `site/crane`."""
