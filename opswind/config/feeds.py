"""A forecast that is fetched from plain HTTPS, with no key."""

import math
from datetime import UTC, datetime
from itertools import product
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, NonNegativeInt, PositiveFloat, field_validator, model_validator

from opswind.config.forecast import SourceSettings
from opswind.config.knmi import LOOPBACK
from opswind.config.section import Section, Slug

_MOST_FILES = 200
_AROME_RUN = "{run:%Y-%m-%dT%H:%M:%SZ}"
_PRESETS: dict[str, dict[str, Any]] = {
    "arome": {
        "name": "arome",
        "url": "https://meteofrance-pnt.s3.rbx.io.cloud.ovh.net",
        "path": f"pnt/{_AROME_RUN}/arome/0025/{{package}}/"
        f"arome__0025__{{package}}__{{range}}__{_AROME_RUN}.grib2",
        "parts": {
            "range": ["00H06H", *(f"{h:02}H{min(h + 5, 51):02}H" for h in range(7, 52, 6))],
            "package": ["SP1", "HP2", "HP1"],
        },
        "every_hours": 3,
        "last_step_hours": 51,
        "late_hours": 10,  # The next run is whole up to 8.25 h after this one's time.
    }
}


class FeedSettings(Section):
    preset: Literal["arome"] | None = None
    name: Slug = ""
    url: str = ""
    path: str = ""
    """Below `url`, with `{run:…}` as in strftime, and the keys of `parts` in braces."""
    parts: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """A run has a file for each combination of these."""
    every_hours: int = Field(6, ge=1, le=24)
    last_step_hours: NonNegativeInt | None = None
    late_hours: PositiveFloat = Field(15.0, le=72)
    poll_seconds: PositiveFloat = 60.0

    @property
    def is_local(self) -> bool:
        return urlsplit(self.url).hostname in LOOPBACK

    @property
    def source(self) -> SourceSettings:
        return SourceSettings(
            name=self.name,
            pattern=f"feed-{self.name}@*",
            last_step_hours=self.last_step_hours,
            late_hours=self.late_hours,
        )

    def addresses(self, run: datetime) -> list[str]:
        each = (dict(zip(self.parts, own, strict=True)) for own in product(*self.parts.values()))
        return [f"{self.url}/{self.path.format(run=run, **own).lstrip('/')}" for own in each]

    @model_validator(mode="before")
    @classmethod
    def _over_its_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return _PRESETS.get(str(given.get("preset")), {}) | given

    @field_validator("url")
    @classmethod
    def _https(cls, url: str) -> str:
        parts = urlsplit(url)
        schemes = ("https", "http") if parts.hostname in LOOPBACK else ("https",)
        if parts.scheme not in schemes or not parts.hostname or parts.port == 0:
            raise ValueError("must start with https:// and a host")
        if parts.username or parts.password or parts.query:
            raise ValueError("must have no user, password or query")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _names_its_files(self) -> Self:
        if not (self.name and self.url and self.path):
            raise ValueError("needs a preset, or else a name, a url and a path")
        if not 0 < math.prod(map(len, self.parts.values())) <= _MOST_FILES:
            raise ValueError(f"parts: a run must have 1 to {_MOST_FILES} files")
        try:
            two = [self.addresses(datetime(2026, 1, day, tzinfo=UTC)) for day in (1, 2)]
        except (LookupError, ValueError, TypeError, AttributeError) as error:
            raise ValueError(f"path: only run and parts' keys go in braces ({error})") from None
        if len({*two[0], *two[1]}) < 2 * len(two[0]):
            raise ValueError("path: must hold the run's date, as {run:%Y%m%d%H}, and every part")
        if 24 % self.every_hours:
            raise ValueError("every_hours: must divide a day")
        return self
