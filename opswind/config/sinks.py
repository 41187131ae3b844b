"""Where events are delivered."""

import base64
from typing import Any, Literal
from urllib.parse import SplitResult, urlsplit

from pydantic import Field, PositiveFloat, SecretStr, field_validator

from opswind.config.loggers import parse_zone
from opswind.config.places import Name
from opswind.config.section import Section, Slug
from opswind.units import SpeedUnit

Stream = Literal["warnings", "forecasts", "observations", "system"]
Alarms = Literal["warnings", "system"]
Language = Literal["en", "nl"]
CAP = "cap"
_SHORTEST_KEY = 24


class Filters(Section):
    """Which places and levels a sink is told of."""

    subjects: tuple[Name, ...] | None = Field(None, min_length=1)
    min_level: Literal["yellow", "orange", "red"] = "yellow"

    @field_validator("subjects", mode="before")
    @classmethod
    def _as_texts(cls, given: Any) -> Any:
        given = [given] if isinstance(given, str) else given
        if not isinstance(given, list | tuple):
            return given
        return [str(own) if type(own) is int else own for own in given]


class CapSettings(Filters):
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


class RemoteSettings(Filters):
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


class HttpAddress(Section):
    url: SecretStr

    @field_validator("url")
    @classmethod
    def _receiver(cls, url: SecretStr) -> SecretStr:
        _address(url, "https", "http")
        return url


class WebhookSettings(HttpAddress, RemoteSettings):
    secret: SecretStr

    @property
    def key(self) -> bytes:
        return _key(self.secret)

    @field_validator("secret")
    @classmethod
    def _strong(cls, secret: SecretStr) -> SecretStr:
        if len(_key(secret)) < _SHORTEST_KEY:
            raise ValueError(
                f"must be at least {_SHORTEST_KEY} bytes in base64, as from openssl rand -base64 32"
            )
        return secret


class AlertmanagerSettings(HttpAddress, RemoteSettings):
    streams: frozenset[Alarms] = Field(frozenset({"warnings", "system"}), min_length=1)


class NotifySettings(RemoteSettings):
    """One recipient of messages for people."""

    urls: tuple[SecretStr, ...] = Field(min_length=1, max_length=20)
    streams: frozenset[Alarms] = Field(frozenset({"warnings", "system"}), min_length=1)
    language: Language = "en"
    time_zone: str = "UTC"
    unit: SpeedUnit | None = None
    """By default that of the site, or of the rule."""

    @property
    def addresses(self) -> dict[str, SecretStr]:
        """By the name of each one's outbox."""
        return {f"address.{number}": url for number, url in enumerate(self.urls, 1)}

    @field_validator("urls", mode="before")
    @classmethod
    def _one_will_do(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("language", mode="before")
    @classmethod
    def _of_any_country(cls, tag: Any) -> Any:
        return str(tag).lower().replace("_", "-").partition("-")[0]

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        parse_zone(name)
        return name


class HeartbeatSettings(HttpAddress):
    interval_seconds: float = Field(60.0, ge=1)


Remote = MqttSettings | WebhookSettings | AlertmanagerSettings | NotifySettings


class SinkSettings(Section):
    cap: CapSettings = CapSettings()
    mqtt: dict[Slug, MqttSettings] = Field(default_factory=dict)
    webhooks: dict[Slug, WebhookSettings] = Field(default_factory=dict)
    notify: dict[Slug, NotifySettings] = Field(default_factory=dict)
    alertmanager: dict[Slug, AlertmanagerSettings] = Field(default_factory=dict)
    heartbeat: HeartbeatSettings | None = None

    @property
    def remote(self) -> dict[str, Remote]:
        """By the name that logs, metrics and the API give them."""
        kinds = "mqtt", "webhooks", "notify", "alertmanager"
        return {f"{k}.{name}": own for k in kinds for name, own in getattr(self, k).items()}

    @property
    def streams(self) -> dict[str, frozenset[str]]:
        """What each sink reads: streams, and for a recipient the outbox of each address."""
        streams = {name: frozenset[str](sink.streams) for name, sink in self.remote.items()}
        for name, recipient in self.notify.items():
            streams[f"notify.{name}"] |= set(recipient.addresses)
        return {CAP: frozenset({"warnings"}), **streams} if self.cap.enabled else streams

    @property
    def unused(self) -> str | None:
        """Why there is nothing to deliver, if so."""
        return None if self.streams or self.heartbeat else "no sink is configured"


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
