"""A warning, and the three things that can happen to one."""

from datetime import datetime
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field

from opswind.alerts.thresholds import Level
from opswind.config.warnings import Variable
from opswind.identity import content_id
from opswind.products.extremes.return_periods import Rarity

MATERIAL_PEAK_CHANGE = 2.5
"""m/s. A smaller change of the peak is not worth a message."""

Kind = Literal["station", "area", "region", "site"]
KINDS: tuple[Kind, ...] = get_args(Kind)

Reason = Literal[
    "exceeded", "level", "peak", "timing", "area", "probability", "no_data", "data_resumed",
    "subsided", "withdrawn", "merged", "expired", "rule_removed",
]  # fmt: skip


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
    peak: float = Field(description="m/s")
    peak_time: datetime
    rarity: Rarity | None = Field(
        None, description="Of a station's peak gust; for an area, where in it the gust is rarest."
    )
    method: str
    latitude: float | None = Field(None, description="Of the station, the site, or the peak.")
    longitude: float | None = None
    areas: tuple[Area, ...] = ()
    source: str | None = None
    reference_time: datetime | None = Field(None, description="The run behind this revision.")
    probability: float | None = Field(
        None, description="That the level is reached, 0 to 1, where and when that is likeliest."
    )
    stale: bool = Field(False, description="The station is silent; the warning stays active.")

    def issued(self) -> Self:
        what = self.kind, self.subject, self.rule, self.source
        when = (time and time.timestamp() for time in (self.onset, self.reference_time))
        return self.model_copy(update={"id": content_id(*what, *when), "revision": 1})

    def updated(self, reason: Reason, /, **changes: Any) -> Self:
        message = {"id": self.id, "revision": self.revision + 1, "status": "updated"}
        return self.model_copy(update=changes | message | {"reason": reason})

    def ended(self, reason: Reason, /, **changes: Any) -> Self:
        return self.updated(reason, **changes).model_copy(update={"status": "ended"})
