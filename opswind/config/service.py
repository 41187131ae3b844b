"""Settings of the service's own parts."""

import os
import re
from typing import Self

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, field_validator, model_validator

from opswind.config.section import Section


class HttpSettings(Section):
    host: str = "127.0.0.1"
    port: int = Field(8642, ge=1, le=65535)
    token: SecretStr | None = Field(None, min_length=1)
    write_token: SecretStr | None = Field(None, min_length=1)
    public_url: str | None = Field(None, pattern=r"^https?://")

    @field_validator("token", "write_token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not re.fullmatch(r"[!-~]+", token.get_secret_value()):
            raise ValueError("must be ASCII with no spaces or line ends, or no client can send it")
        return token

    @model_validator(mode="after")
    def _readers_cannot_write(self) -> Self:
        if self.token and self.token == self.write_token:
            raise ValueError("write_token must differ from token")
        return self

    @property
    def url(self) -> str:
        """Where users reach the service."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        own = f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"
        return (self.public_url or own).rstrip("/")


class InboxSettings(Section):
    settle_seconds: PositiveFloat = 0.1
    patience_seconds: PositiveFloat = 10.0


class WorkerSettings(Section):
    forecasts: PositiveInt = Field(default_factory=lambda: min(os.cpu_count() or 1, 4))
    observations: PositiveInt = 2
    ready_seconds: PositiveFloat = 15.0


class RetentionSettings(Section):
    runs: PositiveInt = 6
    stream_length: PositiveInt = 20_000
    station_files: PositiveInt = 288
    archive_days: PositiveInt = 1096
    history_days: PositiveInt = 731
    quarantine_gb: PositiveFloat = 20.0
