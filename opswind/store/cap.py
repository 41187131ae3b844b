"""What has been said in CAP about each warning."""

from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, Field, TypeAdapter

from opswind.store.data_dir import DataDir
from opswind.store.keys import key


class CapMessage(BaseModel):
    sender: str
    identifier: str
    sent: datetime
    expires: datetime
    headline: str
    description: str


class Chain(BaseModel):
    """The CAP messages of one warning."""

    messages: list[CapMessage] = Field(description="The newest, last, and those that it cites.")
    events: list[str] = Field(description="The ids of the events that have had their message.")
    revision: int
    changed: datetime = Field(description="On the wall clock.")
    unwritten: str | None = Field(description="The newest message, until its file is safe.")

    @property
    def newest(self) -> CapMessage:
        return self.messages[-1]

    @property
    def expires(self) -> datetime:
        """Until then, a receiver may hold one of these messages for valid."""
        return max(message.expires for message in self.messages)


CHAINS = key("cap")
CHAIN = TypeAdapter(Chain)


def cap_file(folders: DataDir, identifier: str) -> Path:
    return folders.cap / f"{identifier}.xml"
