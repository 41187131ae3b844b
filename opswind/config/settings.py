"""The whole configuration, and loading it."""

import codecs
import difflib
import logging
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import (
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from opswind.config.climate import AtlasSettings, ClimateSettings, ExposureSettings
from opswind.config.feeds import FeedSettings
from opswind.config.forecast import CorrectionSettings, ForecastSettings
from opswind.config.knmi import DatasetName, KnmiSettings
from opswind.config.limits import Limits
from opswind.config.loggers import LoggerSettings
from opswind.config.places import PlaceSettings
from opswind.config.section import ConfigPath, Section, config_folder
from opswind.config.sensors import SensorSettings
from opswind.config.service import HttpSettings, InboxSettings, RetentionSettings, WorkerSettings
from opswind.config.sinks import SinkSettings
from opswind.config.stations import StationSettings
from opswind.config.warnings import WarningSettings
from opswind.errors import ConfigError

Mode = Literal["live", "replay", "demo"]
_PREFIX = "OPSWIND_"
_LARGEST_TOML_MB = 16
# tomllib's memory grows with the square of a key's parts.
_ENDLESS_KEY = re.compile(r"^[^#\n.=]*+(?:\.[^.\n=#,]++){100}", re.MULTILINE)


class Settings(Section):
    data_dir: ConfigPath = Field(default_factory=lambda: Path("opswind-data").absolute())
    redis_url: SecretStr | None = None
    clock: Literal["wall", "data"] = "wall"
    generated: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    http: HttpSettings = HttpSettings()
    inbox: InboxSettings = InboxSettings()
    workers: WorkerSettings = WorkerSettings()
    retention: RetentionSettings = RetentionSettings()
    limits: Limits = Limits()
    feeds: tuple[FeedSettings, ...] = ()
    forecast: ForecastSettings = Field(ForecastSettings(), validate_default=True)
    stations: dict[str, StationSettings] = Field(default_factory=dict)
    warnings: WarningSettings = WarningSettings()
    loggers: tuple[LoggerSettings, ...] = ()
    exposure: ExposureSettings = ExposureSettings()
    knmi: KnmiSettings = KnmiSettings()
    sinks: SinkSettings = SinkSettings()
    places: PlaceSettings = PlaceSettings()
    sensors: tuple[SensorSettings, ...] = ()
    correction: CorrectionSettings = CorrectionSettings()
    climate: ClimateSettings = ClimateSettings()
    atlas: AtlasSettings = AtlasSettings()

    @property
    def mode(self) -> Mode:
        """Whether events describe the real present. Every event carries it."""
        return "demo" if self.generated else "replay" if self.clock == "data" else "live"

    @property
    def intake_unused(self) -> str | None:
        """Why there is nothing to fetch, if so."""
        return None if self.feeds else self.knmi.unused

    @field_validator("feeds")
    @classmethod
    def _names_of_their_own(cls, feeds: tuple[FeedSettings, ...]) -> tuple[FeedSettings, ...]:
        taken = {*get_args(DatasetName), "notifications"}
        for feed in feeds:
            if feed.name in taken:
                raise ValueError(f"the name {feed.name} is that of another feed, or of KNMI's")
            taken.add(feed.name)
        return feeds

    @field_validator("forecast")
    @classmethod
    def _feeds_are_sources(cls, own: ForecastSettings, info: ValidationInfo) -> ForecastSettings:
        more = [f.source for f in info.data.get("feeds", ()) if f.source not in own.sources]
        return own.model_copy(update={"sources": (*own.sources, *more)}) if more else own

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("must start with redis://, rediss:// or unix://")
        return url or None

    @model_validator(mode="after")
    def _rules_have_their_height(self) -> Self:
        for index, rule in enumerate(self.warnings.rules):
            if rule.height not in self.forecast.heights:
                raise ValueError(
                    f"warnings.rules[{index}].height: {rule.height:g} is not in forecast.heights"
                )
        return self

    @model_validator(mode="after")
    def _followed_files_stay(self) -> Self:
        for index, sensor in enumerate(self.sensors):
            if sensor.file and sensor.file.resolve().is_relative_to(
                self.data_dir.resolve() / "inbox"
            ):
                raise ValueError(f"sensors[{index}].file: files in the inbox are taken away")
        return self


def load_settings(
    path: Path | None = None, *, presets: Iterable[str] = (), **overrides: Any
) -> Settings:
    """The file, then the environment, then the overrides that are not None.

    Args:
        presets: Feeds to add, unless they are configured already.
    """
    values = _merged(_merged(read_toml(path) if path else {}, _environment()), overrides)
    for preset in presets:
        feeds = values.get("feeds", [])
        if isinstance(feeds, list) and preset not in (
            isinstance(f, dict) and f.get("preset") for f in feeds
        ):
            values["feeds"] = [*feeds, {"preset": preset}]
    token = config_folder.set(path.parent if path else Path())
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise ConfigError(f"{path or 'configuration'}: {explain(error)}") from None
    except RuntimeError as error:  # From a path that starts with an unknown ~user.
        raise ConfigError(f"{path or 'configuration'}: a path: {error}") from None
    finally:
        config_folder.reset(token)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file, also as Windows editors save it."""
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_TOML_MB * 10**6 + 1)
        if len(raw) > _LARGEST_TOML_MB * 10**6:
            raise ConfigError(f"{path}: larger than {_LARGEST_TOML_MB} MB, the most for TOML")
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if _ENDLESS_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise ConfigError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except RecursionError:
        raise ConfigError(f"{path}: not valid TOML: nested too deeply") from None
    except ValueError as error:  # Also a number with thousands of digits.
        raise ConfigError(f"{path}: not valid TOML: {error}") from None


def explain(error: ValidationError) -> str:
    """The first mistake, by its key. Values stay out, because one may be a secret."""
    first = error.errors()[0]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
    cause = "unknown key" if first["type"] == "extra_forbidden" else first["msg"]
    cause = cause.removeprefix("Value error, ")
    return f"{key[1:]}: {cause}" if key else cause


def _environment() -> dict[str, Any]:
    known = [_PREFIX + name.upper() for name in (*Settings.model_fields, "config")]
    for name in os.environ:
        # Only a warning: Kubernetes sets such names for a service called opswind.
        if name.startswith(_PREFIX) and name.split("__")[0] not in known:
            nearest = difflib.get_close_matches(name, known, n=1, cutoff=0)[0]
            logging.getLogger(__name__).warning("%s is no setting (nearest: %s)", name, nearest)
    if not any(name.upper().startswith(_PREFIX) for name in os.environ):
        return {}
    from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError  # Slow to load.

    class FromEnvironment(Settings, BaseSettings):  # type: ignore[misc]
        """Tells which variables hold a list or a table."""

    source = EnvSettingsSource(
        FromEnvironment, env_prefix=_PREFIX, env_nested_delimiter="__", env_ignore_empty=True
    )
    try:
        return source()
    except SettingsError as error:
        raise ConfigError(f"environment: {error}; write a list or a table as JSON") from None


def _merged(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in top.items():
        below = result.get(key, {})
        if isinstance(value, dict) and isinstance(below, dict):
            result[key] = _merged(below, value)
        elif value is not None:
            result[key] = value
    return result
