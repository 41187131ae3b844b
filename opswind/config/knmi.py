"""Following KNMI's Data Platform."""

import re
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, PositiveFloat, SecretStr, field_validator, model_validator

from opswind.config.section import Section

DatasetName = Literal["harmonie", "cy43", "cy46", "p2a", "observations"]
LOOPBACK = ("localhost", "127.0.0.1", "::1")
_SHORTEST_POLL_SECONDS = 30


class KnmiSettings(Section):
    api_key: SecretStr | None = None
    notification_key: SecretStr | None = None
    datasets: tuple[DatasetName, ...] = ("harmonie", "observations")
    poll_seconds: PositiveFloat = 60.0
    catch_up_hours: int = Field(12, ge=1, le=48)
    api_url: str = "https://api.dataplatform.knmi.nl/open-data/v1"
    notification_url: str = "wss://mqtt.dataplatform.knmi.nl/mqtt"

    @property
    def unused(self) -> str | None:
        """Why there is nothing to follow, if so."""
        if self.api_key is None:
            return "knmi.api_key is not set"
        return None if self.datasets else "knmi.datasets is empty"

    @property
    def is_local(self) -> bool:
        return urlsplit(self.api_url).hostname in LOOPBACK

    @field_validator("api_key", "notification_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        # A key that was read from a file often ends in a newline.
        text = key.get_secret_value().strip() if key else ""
        if not re.fullmatch(r"[!-~]*", text):
            raise ValueError("must be the bare key, without spaces or special characters")
        return SecretStr(text) if text else None

    @field_validator("datasets")
    @classmethod
    def _each_once(cls, names: tuple[DatasetName, ...]) -> tuple[DatasetName, ...]:
        if "harmonie" in names and {"cy43", "cy46"} & set(names):
            raise ValueError("harmonie chooses between cy43 and cy46, so it cannot go with either")
        return tuple(dict.fromkeys(names))

    @field_validator("api_url")
    @classmethod
    def _https(cls, url: str) -> str:
        return _encrypted(url, "https", "http").rstrip("/")

    @field_validator("notification_url")
    @classmethod
    def _wss(cls, url: str) -> str:
        return _encrypted(url, "wss", "ws")

    @model_validator(mode="after")
    def _within_the_quota(self) -> Self:
        if self.poll_seconds < _SHORTEST_POLL_SECONDS and not self.is_local:
            raise ValueError(
                f"poll_seconds under {_SHORTEST_POLL_SECONDS} would use up the quota;"
                " set notification_key to hear of files at once"
            )
        return self


def _encrypted(url: str, secure: str, plain: str) -> str:
    parts = urlsplit(url)
    schemes = (secure, plain) if parts.hostname in LOOPBACK else (secure,)
    if parts.scheme not in schemes or not parts.hostname or parts.port == 0:
        raise ValueError(f"must start with {secure}:// and a host, because it carries the key")
    if parts.username or parts.password or parts.query:
        raise ValueError("must have no user, password or query")
    return url
