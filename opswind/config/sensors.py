"""Where the samples of the sites' own anemometers come from."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from opswind.config.places import Name
from opswind.config.section import ConfigPath, Section
from opswind.config.sinks import BrokerSettings


class SampleFields(Section):
    """The keys of a JSON message. Dots lead into nested objects and lists."""

    time: str = "time"
    wind_speed: str = "wind_speed"
    gust: str = "gust"
    wind_from_direction: str = "wind_from_direction"


class TopicSettings(BrokerSettings):
    topic: str = Field(min_length=1, max_length=1000)
    unit: Literal["m/s", "km/h", "kn", "mph"] = "m/s"
    number: Literal["wind_speed", "gust"] = "wind_speed"
    """What a message is that holds just a number."""
    fields: SampleFields = SampleFields()

    @model_validator(mode="before")
    @classmethod
    def _just_an_address(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        if not (match := re.fullmatch(r"(\w+://[^/]+)/(.+)", given)):
            raise ValueError("must be like mqtt://host/topic, or a table with url and topic")
        return {"url": match[1], "topic": match[2]}

    @field_validator("topic")
    @classmethod
    def _one_topic(cls, topic: str) -> str:
        if not topic.isprintable() or set(topic) & set("+#"):
            raise ValueError("must be one sensor's topic, with no + or #")
        return topic


class SensorSettings(Section):
    station: Name
    file: ConfigPath | None = None
    mqtt: TopicSettings | None = None

    @model_validator(mode="after")
    def _one_way_in(self) -> Self:
        if (self.file is None) == (self.mqtt is None):
            raise ValueError("needs either file or mqtt")
        return self
