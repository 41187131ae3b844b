"""What has been learned of a source's errors: EMOS, with a part of its own for each station."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple, Self, cast

import numpy as np
from pydantic import BaseModel, ConfigDict

from opswind.physics.arrays import Array
from opswind.products.calibration.influence import Anchor
from opswind.products.calibration.predictors import Predictors, modifiers, weighted_sum

BIAS_TERMS, MODIFIERS, STATION_TERMS, SPREAD_TERMS = 6, 3, 6, 6
_NARROWEST, _WIDEST = 0.5, 3.0


class Parts(NamedTuple):
    shared: float
    """Of the part that holds for all places."""
    own: float
    """Of the stations' own parts."""


class Regression(BaseModel):
    """Of the observed gust less the ensemble's mean. The terms are those of `Predictors`."""

    model_config = ConfigDict(frozen=True)

    time: datetime
    """Of the newest pair in it."""
    method: str
    """How the gust was found. It says nothing of another method's."""
    pairs: int
    shared: list[list[float]]
    """By bias term and modifier."""
    own: dict[str, list[float]]
    """By station and station term."""
    spread: list[float]
    """Of the logarithm of the deviation, against the raw forecast's."""
    trust: Parts
    """From 0 to 1: how much of its earlier biases proved right."""
    anchors: tuple[Anchor, ...]
    strongest: float
    verified_at_sea: float
    """The gust up to which there is evidence enough to withhold a warning, m/s."""
    verified_on_land: float

    @classmethod
    def stacked(cls, each: Sequence[Self | None]) -> Self:
        """Of one station each, with an array by station for every number. None changes nothing."""

        def stack(name: str, nothing: Any) -> Any:
            return np.moveaxis(
                np.array([getattr(own, name) if own else nothing for own in each]), 0, -1
            )

        speeds = "strongest", "verified_at_sea", "verified_on_land"
        stacked: Any = cls.model_construct(
            shared=stack("shared", np.zeros((BIAS_TERMS, MODIFIERS))),
            own={id: row for own in each if own for id, row in own.own.items()},
            spread=stack("spread", np.zeros(SPREAD_TERMS)),
            trust=Parts(*stack("trust", (0.0, 0.0))),
            **{name: stack(name, 0.0) for name in speeds},
        )
        return cast(Self, stacked)

    def shared_bias(self, predictors: Predictors, land: Array, lead_hours: float) -> Array:
        """Before `trust` is heeded."""
        factors = modifiers(land, lead_hours)
        coefficients = (weighted_sum(row, factors) for row in self.shared)
        return np.asarray(weighted_sum(coefficients, predictors.bias_terms(self.strongest)))

    def own_bias(self, predictors: Predictors, stations: Sequence[str], direction: Array) -> Array:
        """Before `trust` is heeded."""
        rows = np.transpose([self.own.get(id, [0.0] * STATION_TERMS) for id in stations])
        return np.asarray(weighted_sum(rows, predictors.station_terms(direction, self.strongest)))

    def log_spread(self, predictors: Predictors, land: Array, lead_hours: float) -> Array:
        found = weighted_sum(self.spread, predictors.spread_terms(land, lead_hours))
        return np.asarray(np.clip(found, float(np.log(_NARROWEST)), float(np.log(_WIDEST))))

    def verified(self, land: Array) -> Array:
        return np.where(land > 0.5, self.verified_on_land, self.verified_at_sea).astype(land.dtype)
