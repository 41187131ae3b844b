"""Errors that are the user's to fix. Each reads as one line."""


class OpswindError(Exception):
    """Something that opswind can explain in one line, with no traceback."""


class ConfigError(OpswindError):
    """A mistake in the configuration. The message names its key."""


class InputError(OpswindError):
    """A file that cannot be used. The message names the file and the cause."""

    def __init__(self, file: object, cause: str) -> None:
        super().__init__(str(file), cause)
        self.file = str(file)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.file}: {self.cause}"
