"""What has been fetched from KNMI, and how each feed is doing."""

from typing import Literal

from pydantic import BaseModel, TypeAdapter

from opswind.store.keys import key

Cause = Literal["quota", "key", "not_found", "server", "transfer", "local"]
FEEDS = key("intake", "feeds")
CONNECTED = key("intake", "connected")
"""Exists while notifications are coming in. It expires, so a dead process does not look well."""
NOTIFICATIONS = "notifications"
"""The name under which the notification service stands among the feeds."""


class Trouble(BaseModel):
    cause: Cause
    since: float
    failures: int
    retry_at: float
    announced: bool


class FeedState(BaseModel):
    key_id: str = ""
    """Tells a new key from the one that was refused."""
    following: str | None = None
    """KNMI's name of the dataset."""
    listed_at: float | None = None
    trouble: Trouble | None = None
    deprecations: dict[str, str] = {}
    """By the kind of request whose answer carried it."""


class FileProgress(BaseModel):
    """How far one version of a file has come."""

    version: str
    steps: list[str] = []
    done: bool = False
    replaces: bool = False
    """Whether the service has had any of an earlier version."""


FEED, PROGRESS = TypeAdapter(FeedState), TypeAdapter(FileProgress)


def progress_key(dataset: str) -> str:
    return key("intake", "files", dataset)
