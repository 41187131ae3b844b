"""What a sink is, and the two ways in which it can fail."""

from typing import Protocol


class Unavailable(Exception):
    """The other side cannot take any event now. The message holds no secret."""

    def __init__(self, cause: str, *, retry_after: float = 0.0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class Refused(Exception):
    """The other side will not take this event, but may take the next. No secret either."""


class Sink(Protocol):
    def send(self, event: str) -> None:
        """Return only when the other side has the event. It may have had it before."""

    def tend(self) -> None:
        """Do what the passing of time asks for. Called every few seconds."""
