"""A warning, and the three things that can happen to one."""

from datetime import datetime
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field

from opswind.alerts.thresholds import Level
from opswind.config.warnings import Variable
from opswind.identity import content_id
from opswind.products.extremes.return_periods import Rarity
from opswind.products.gusts.evidence import Grade

MATERIAL_PEAK_CHANGE = 2.5
"""m/s. A smaller change of the peak is not worth a message."""

Kind = Literal["station", "area", "region", "site"]
KINDS: tuple[Kind, ...] = get_args(Kind)

Evidence = Literal["fallback", "tke", "model", "measured"]
Reason = Literal[
    "exceeded", "level", "peak", "timing", "area", "probability", "no_data", "data_resumed",
    "subsided", "withdrawn", "merged", "expired", "rule_removed", "evidence",
]  # fmt: skip


class Period(BaseModel):
    """When one level, or a higher one, holds."""

    model_config = ConfigDict(frozen=True)

    level: Level
    onset: datetime
    end: datetime


class Area(BaseModel):
    """Where and when one level, or a higher one, is reached."""

    model_config = ConfigDict(frozen=True)

    level: Level
    onset: datetime
    end: datetime
    geometry: dict[str, Any] = Field(description="A GeoJSON MultiPolygon.")


class WindWarning(BaseModel):
    model_config = ConfigDict(frozen=True)

    id: str = Field("", description="The same from issue to end.")
    revision: int = Field(0, description="1 when issued, and one more with each message.")
    status: Literal["issued", "updated", "ended"] = "issued"
    reason: Reason = Field("exceeded", description="Why this message was sent.")
    kind: Kind
    basis: Literal["observation", "forecast"]
    subject: str = Field(description="The station, site or region; for an area, its source.")
    name: str
    rule: str
    variable: Variable
    height: float = Field(description="m")
    level: Level = Field(description="For a warning that has ended, the level that it last had.")
    threshold: float = Field(description="m/s")
    onset: datetime
    end: datetime | None = Field(None, description="Unknown while an observed warning lasts.")
    periods: tuple[Period, ...] = Field(
        (), description="Of a forecast warning: when each level holds, lowest level first."
    )
    peak: float = Field(description="m/s")
    peak_time: datetime
    rarity: Rarity | None = Field(
        None, description="Of a station's peak gust; for an area, where in it the gust is rarest."
    )
    method: str
    evidence: Evidence | None = Field(
        None, description="The strongest behind it. Weaker evidence cannot lower the warning."
    )
    latitude: float | None = Field(None, description="Of the station, the site, or the peak.")
    longitude: float | None = None
    areas: tuple[Area, ...] = ()
    source: str | None = None
    reference_time: datetime | None = Field(None, description="The run behind this revision.")
    probability: float | None = Field(
        None, description="That the level is reached, 0 to 1, where and when that is likeliest."
    )
    stale: bool = Field(False, description="The station is silent; the warning stays active.")

    @property
    def grade(self) -> Grade:
        return Grade[self.evidence or "measured"]

    def model_post_init(self, _: Any) -> None:
        """Fill in what a warning that version 0.1.0 stored does not say."""
        if self.evidence is None:
            weak = self.method in ("stability", "shear", "roughness")
            of_forecast = "fallback" if weak else "tke" if self.method == "tke" else "model"
            vars(self)["evidence"] = of_forecast if self.basis == "forecast" else "measured"
        if self.basis == "forecast" and self.end and not self.periods:
            lowest, *higher = self.areas or [self]
            spans = [(lowest.level, self.onset, self.end)]
            spans += [(own.level, own.onset, own.end or self.end) for own in higher]
            vars(self)["periods"] = tuple(Period(level=a, onset=b, end=c) for a, b, c in spans)

    def issued(self) -> Self:
        what = self.kind, self.subject, self.rule, self.source
        when = (time and time.timestamp() for time in (self.onset, self.reference_time))
        return self.model_copy(update={"id": content_id(*what, *when), "revision": 1})

    def updated(self, reason: Reason, /, **changes: Any) -> Self:
        message = {"id": self.id, "revision": self.revision + 1, "status": "updated"}
        return self.model_copy(update=changes | message | {"reason": reason})

    def ended(self, reason: Reason, /, **changes: Any) -> Self:
        return self.updated(reason, **changes).model_copy(update={"status": "ended"})
