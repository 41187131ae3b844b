"""The gust estimates that one forecast step allows, and the choice among them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from opswind.physics.arrays import Array, Values
from opswind.physics.exposure import REFERENCE_ROUGHNESS
from opswind.physics.gusts import roughness_gust, shear_gust, tke_gust
from opswind.physics.sea import SEA_ROUGHNESS, is_water
from opswind.physics.stability import (
    MIXED_LAYER_DEPTH,
    TEMPERATURE_HEIGHTS,
    carried_gust,
    potential_temperature,
    stability_gust,
)
from opswind.products.gusts.wind_profile import WindProfile, value_at
from opswind.readers.grib.fields import LevelField, StepFields

_TOP_OF_SURFACE_LAYER = 500.0
_MIXED_LAYER_RANGE = (200.0, 3000.0)
_Estimate = tuple[str, Array | None]


@dataclass
class Estimator:
    fields: StepFields
    wind: WindProfile
    model: dict[float, Array | None]
    """The model's own gust, by height."""
    shear: Array | None
    tke: list[LevelField]
    land: Array | None
    notes: list[str]
    _best: dict[float, tuple[Array | None, str]] = field(default_factory=dict)
    _from_tke: dict[float, Array | None] = field(default_factory=dict)

    def best(self, height: float) -> tuple[Array | None, str]:
        """The gust, and the name of its method."""
        if height not in self._best:
            speed = self.wind.speed(height)
            gust, method = _first_available(self._in_order(height), speed)
            # The model's gust is of the past hour, so the wind of this instant can lie above it.
            gust = None if gust is None else np.maximum(gust, np.fmax(speed, gust))
            self._best[height] = gust, method
        return self._best[height]

    def from_shear(self, height: float) -> Array | None:
        return None if self.shear is None else shear_gust(self.wind.speed(height), self.shear)

    def from_tke(self, height: float) -> Array | None:
        if height not in self._from_tke:
            energy = value_at(self.tke, height)
            gust = None if energy is None else tke_gust(self.wind.speed(height), energy)
            self._from_tke[height] = gust
        return self._from_tke[height]

    def _in_order(self, height: float) -> Iterator[_Estimate]:
        """Best first. Each is computed only if those before it leave something to fill."""
        yield "model", self.model.get(height)
        yield "tke", self._from_tke_over_the_hour(height)
        if height > 10:
            yield "carried", self._carried(height)
        else:
            yield "stability", self._from_stability(height)
        yield "shear", self.from_shear(height)
        if height <= _TOP_OF_SURFACE_LAYER:
            gust = roughness_gust(self.wind.speed(height), height, self._roughness(height))
            yield "roughness", gust.astype(np.float32)

    def _from_tke_over_the_hour(self, height: float) -> Array | None:
        """TKE is of one moment, and misses a squall that the model's gust of the hour has."""
        gust = self.from_tke(height)
        if gust is None or height <= 10 or self.model.get(10) is None:
            return gust
        carried = self._carried(height)
        return gust if carried is None else np.where(carried > gust, carried, gust)

    def _carried(self, height: float) -> Array | None:
        wind = self.wind
        if not wind.reaches(10) or (gust := self.best(10)[0]) is None:
            return None
        return carried_gust(wind.speed(height), height, speed_10m=wind.speed(10), gust_10m=gust)

    def _from_stability(self, height: float) -> Array | None:
        top = TEMPERATURE_HEIGHTS[-1]
        if self.shear is None or not (self.wind.reaches(10) and self.wind.reaches(top)):
            return None
        theta = [
            replace(level, values=potential_temperature(level.values, level.height))
            for level in self.fields.profile("temperature", top)
        ]
        low, middle, high = (value_at(theta, level) for level in TEMPERATURE_HEIGHTS)
        if low is None or middle is None or high is None:
            return None
        depth: Values = MIXED_LAYER_DEPTH
        if (given := self.fields.surface("mixed_layer_depth")) is not None:
            depth = np.clip(np.nan_to_num(given, nan=MIXED_LAYER_DEPTH), *_MIXED_LAYER_RANGE)
        return stability_gust(
            self.wind.speed(height),
            self.shear,
            speed_10m=self.wind.speed(10),
            theta_2m=low,
            theta_100m=middle,
            theta_200m=high,
            mixed_layer_depth=depth,
        )

    def _roughness(self, height: float) -> Values:
        if (roughness := self.fields.surface("roughness")) is not None:
            # Models add the drag of mountains to z₀, which can lift it above the height itself.
            return np.clip(np.nan_to_num(roughness, nan=REFERENCE_ROUGHNESS), 1e-4, height / 10)
        self.notes.append("roughness gust with a standard roughness length")
        if self.land is None:
            return REFERENCE_ROUGHNESS
        return np.where(is_water(self.land), SEA_ROUGHNESS, REFERENCE_ROUGHNESS)


def _first_available(estimates: Iterable[_Estimate], speed: Array) -> tuple[Array | None, str]:
    """The first estimate with any values, its holes filled from the next ones."""
    gust, method = None, "none"
    for name, estimate in estimates:
        if estimate is None:
            continue
        if gust is not None:
            gust = np.where(np.isnan(gust), estimate, gust)
        elif np.isnan(estimate).all():
            continue
        else:
            gust, method = estimate, name
        missing = np.isnan(gust)
        if not missing.any() or np.isnan(speed[missing]).all():
            break
    return gust, method
