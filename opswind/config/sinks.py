"""Where events are delivered."""

import base64
from typing import Literal
from urllib.parse import SplitResult, urlsplit

from pydantic import Field, PositiveFloat, SecretStr, field_validator

from opswind.config.section import Section, Slug

Stream = Literal["warnings", "forecasts", "observations", "system"]
CAP = "cap"
_SHORTEST_KEY = 24


class CapSettings(Section):
    enabled: bool = True
    sender: str = "opswind"
    sender_name: str = Field("opswind", min_length=1)
    keep_days: PositiveFloat = 7.0

    @field_validator("sender")
    @classmethod
    def _fit_for_references(cls, sender: str) -> str:
        if not sender or not sender.isprintable() or set(sender) & set(" ,<&"):
            raise ValueError("must be a name with no spaces, commas, < or &")
        return sender


class RemoteSettings(Section):
    url: SecretStr
    streams: frozenset[Stream] = Field(frozenset({"warnings"}), min_length=1)
    timeout_seconds: PositiveFloat = 15.0
    give_up_hours: PositiveFloat = 24.0


class BrokerSettings(Section):
    url: SecretStr
    username: str | None = None
    password: SecretStr | None = None

    @field_validator("url")
    @classmethod
    def _broker(cls, url: SecretStr) -> SecretStr:
        parts = _address(url, "mqtt", "mqtts")
        if "@" in parts.netloc or parts.path.strip("/") or parts.query:
            raise ValueError("takes a host and a port only; see username, password and topic")
        return url


class MqttSettings(BrokerSettings, RemoteSettings):
    topic: str = Field("opswind", max_length=200)

    @field_validator("topic")
    @classmethod
    def _plain_levels(cls, topic: str) -> str:
        if not all(topic.split("/")) or not topic.isprintable() or set(topic) & set("+#$"):
            raise ValueError("must be topic levels such as port/wind, with no +, # or $")
        return topic


class WebhookSettings(RemoteSettings):
    secret: SecretStr

    @property
    def key(self) -> bytes:
        return _key(self.secret)

    @field_validator("url")
    @classmethod
    def _receiver(cls, url: SecretStr) -> SecretStr:
        _address(url, "https", "http")
        return url

    @field_validator("secret")
    @classmethod
    def _strong(cls, secret: SecretStr) -> SecretStr:
        if len(_key(secret)) < _SHORTEST_KEY:
            raise ValueError(
                f"must be at least {_SHORTEST_KEY} bytes in base64, as from openssl rand -base64 32"
            )
        return secret


class SinkSettings(Section):
    cap: CapSettings = CapSettings()
    mqtt: dict[Slug, MqttSettings] = Field(default_factory=dict)
    webhooks: dict[Slug, WebhookSettings] = Field(default_factory=dict)

    @property
    def remote(self) -> dict[str, MqttSettings | WebhookSettings]:
        """Brokers and receivers, by the name that logs, metrics and the API give them."""
        return {
            **{f"mqtt.{name}": broker for name, broker in self.mqtt.items()},
            **{f"webhooks.{name}": receiver for name, receiver in self.webhooks.items()},
        }

    @property
    def streams(self) -> dict[str, frozenset[Stream]]:
        """What each sink reads."""
        streams = {name: sink.streams for name, sink in self.remote.items()}
        return {CAP: frozenset({"warnings"}), **streams} if self.cap.enabled else streams

    @property
    def unused(self) -> str | None:
        """Why there is nothing to deliver, if so."""
        return None if self.streams else "no sink is configured"


def _address(url: SecretStr, *schemes: str) -> SplitResult:
    text = url.get_secret_value()
    try:
        parts = urlsplit(text)
        host = (parts.hostname or "").encode("idna")
        usable = parts.scheme in schemes and host and parts.port != 0
    except ValueError:  # Its message would quote the address, which may hold a secret.
        usable = False
    if not usable or " " in text or not text.isprintable():
        raise ValueError(f"must be an address like {schemes[0]}://host or {schemes[1]}://host:port")
    return parts


def _key(secret: SecretStr) -> bytes:
    try:
        text = secret.get_secret_value().strip().removeprefix("whsec_")
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        return b""
