"""The stations' latest errors, as they spread over the hours and the places around them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from opswind.physics.arrays import Array
from opswind.physics.correction import fading, interpolation_weights
from opswind.products.calibration.influence import Anchor, Positions
from opswind.units import HOUR


class Correction(BaseModel):
    model_config = ConfigDict(frozen=True)

    time: datetime
    """Of the newest record in it."""
    method: str
    """How the gust was found whose errors these are. They say nothing of another method's."""
    anchors: tuple[Anchor, ...]
    own: dict[str, float] = {}
    """By station, the part of its error that it shares with no other."""

    @classmethod
    def fit(
        cls, time: datetime, method: str, stations: Sequence[str], places: Positions, errors: Array
    ) -> Self | None:
        """From the errors that are not missing. None if all are."""
        if not (known := np.isfinite(errors)).any():
            return None
        rows = np.array([places.latitude, places.longitude, places.land])[:, known]
        between = Positions(*rows).correlations(Positions(*rows))
        weights, own = np.round(interpolation_weights(errors[known], between), 6)
        return cls(
            time=time,
            method=method,
            anchors=tuple(Anchor(*row) for row in np.vstack([rows, weights]).T.tolist()),
            own=dict(zip(np.compress(known, stations).tolist(), own.tolist(), strict=True)),
        )

    def share(self, time: datetime, method: str) -> float:
        """How much of the shared part holds for a gust whose window ends at `time`."""
        return fading((time - self.time) / HOUR) if method == self.method else 0.0
