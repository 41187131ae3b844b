"""What can go wrong in talking to KNMI."""

from opswind.errors import OpswindError
from opswind.store.intake import Cause


class Fault(OpswindError):
    """The message goes to logs and events, so it holds no key and no download address."""

    def __init__(self, cause: Cause, message: str, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.cause, self.retry_after = cause, retry_after


class RangesIgnored(Exception):
    """The download host will only send the whole file."""
