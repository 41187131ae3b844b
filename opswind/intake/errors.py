"""What can go wrong in fetching."""

import traceback

from opswind.errors import OpswindError
from opswind.store.intake import Cause


class Fault(OpswindError):
    """The message goes to logs and events, so it holds no key and no download address."""

    def __init__(self, cause: Cause, message: str, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.cause, self.retry_after = cause, retry_after


class RangesIgnored(Exception):
    """The download host will only send the whole file."""


def as_fault(error: Exception) -> Fault:
    if isinstance(error, Fault):
        return error
    if isinstance(error, OSError):
        return Fault("local", f"cannot write to the inbox: {error.strerror}")
    # The text of an error that nobody foresaw may hold a secret; where it came from does not.
    place = traceback.extract_tb(error.__traceback__)[-1]
    return Fault("local", f"{type(error).__name__} in {place.name}, line {place.lineno}")
