"""One forecast step: from the model's fields to wind and gusts at the heights wanted."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from opswind.config.forecast import ForecastSettings
from opswind.physics.arrays import Array, Values
from opswind.physics.exposure import REFERENCE_ROUGHNESS
from opswind.physics.gusts import (
    log_shear,
    roughness_gust,
    shear_gust,
    tke_gust,
    turbulence_intensity,
)
from opswind.physics.sea import SEA_ROUGHNESS
from opswind.products.wind_profile import WindProfile, value_at
from opswind.readers.grib.fields import StepFields
from opswind.readers.grib.index import Message
from opswind.readers.grids import Grid

# How `gust` was found, best first. Product files store the position, so only append.
GUST_METHODS = ("none", "model", "tke", "carried", "stability", "shear", "roughness")
_HOUR = 3600
_SHEAR_LAYER = (20.0, 200.0)
_TOP_OF_SURFACE_LAYER = 500.0


@dataclass
class StepGusts:
    valid_time: datetime
    window: int
    """Seconds before the valid time that the gusts are the maximum of."""
    axes: dict[str, tuple[float, ...]]
    """`height`, and `realization` for an ensemble."""
    fields: dict[str, list[Array | None]] = field(default_factory=dict)
    """For each variable, its layers along its axis; a single one if it has none."""
    methods: list[str] = field(default_factory=list)
    land_fraction: Array | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def has_values(self) -> bool:
        layers = (*self.fields["gust"], *self.fields.get("wind_speed", ()))
        return any(layer is not None and not np.isnan(layer).all() for layer in layers)


def compute_step(
    messages: list[Message], grid: Grid, settings: ForecastSettings
) -> StepGusts | None:
    """Everything that this step's fields allow. None if they hold neither wind nor gust."""
    fields = StepFields(messages, grid)
    step = _member_gusts(fields, settings.heights, settings)
    if step and len(fields.members) > 1:
        members = (StepFields(messages, grid, member) for member in fields.members)
        gusts = [_member_gusts(member, (10.0,), settings) for member in members]
        step.axes["realization"] = tuple(fields.members)
        step.fields["gust_member"] = [gust.fields["gust"][0] if gust else None for gust in gusts]
    return step


def _member_gusts(
    fields: StepFields, wanted: tuple[float, ...], settings: ForecastSettings
) -> StepGusts | None:
    top = max(*wanted, _SHEAR_LAYER[1])
    land = fields.surface("land_fraction")
    model, window = fields.gust() or (None, _HOUR)
    wind = WindProfile.read(fields, top, land, shear_correction=settings.shear_correction)
    if wind is None:
        if model is None:
            return None
        only_gust: dict[str, list[Array | None]] = {"gust": [model], "gust_model": [model]}
        return StepGusts(fields.valid_time, window, {"height": (10.0,)}, only_gust, ["model"], land)

    heights = tuple(height for height in wanted if wind.reaches(height)) or wind.own_heights
    step = StepGusts(fields.valid_time, window, {"height": heights}, land_fraction=land)
    step.notes += wind.notes
    step.notes += [f"no wind at {height:g} m" for height in wanted if height not in heights]
    shear = _shear(wind, step.notes)
    tke = fields.profile("tke", top)

    def estimates(height: float) -> dict[str, Array | None]:
        speed, energy = wind.speed(height), value_at(tke, height)
        return {
            "model": model if height == 10 else None,
            "tke": None if energy is None else tke_gust(speed, energy),
            "carried": None if excess is None or height <= 10 else speed + excess,
            "shear": None if shear is None else shear_gust(speed, shear),
        }

    def best(height: float, found: dict[str, Array | None]) -> tuple[Array | None, str]:
        speed = wind.speed(height)
        gust, method = _first_available(found)
        if height <= _TOP_OF_SURFACE_LAYER and (gust is None or _has_holes(gust, speed)):
            rough = roughness_gust(speed, height, _roughness(fields, land, height, step.notes))
            gust, method = _first_available(found | {"roughness": rough.astype(np.float32)})
        # The model's gust is of the past hour, so the wind of this instant can lie above it.
        return (None if gust is None else np.where(speed > gust, speed, gust)), method

    excess: Array | None = None
    if wind.reaches(10) and heights[-1] > 10:
        gust_10m, _ = best(10, estimates(10))
        excess = None if gust_10m is None else gust_10m - wind.speed(10)

    for height in heights:
        speed, found = wind.speed(height), estimates(height)
        gust, method = best(height, found)
        step.methods.append(method)
        layers = {
            "wind_speed": speed,
            "wind_from_direction": wind.direction(height),
            "gust": gust,
            "gust_shear": found["shear"],
            "gust_tke": found["tke"],
            "turbulence_intensity": None if shear is None else turbulence_intensity(speed, shear),
        }
        for name, layer in layers.items():
            step.fields.setdefault(name, []).append(layer)
    if model is not None and 10 in wanted and heights[0] > 10:
        # The wind is known aloft only, but the gust at 10 m is what warnings rest on.
        step.axes["height"] = (10.0, *heights)
        step.methods.insert(0, "model")
        for name, column in step.fields.items():
            column.insert(0, model if name == "gust" else None)
    step.fields["gust_model"] = [model]
    return step


def _has_holes(gust: Array, speed: Array) -> bool:
    missing = np.isnan(gust)
    return bool(missing.any() and not np.isnan(speed[missing]).all())


def _first_available(estimates: dict[str, Array | None]) -> tuple[Array | None, str]:
    """The first estimate with any values, its holes filled from the next ones."""
    gust, method = None, "none"
    for name, estimate in estimates.items():
        if estimate is None:
            continue
        missing = np.isnan(estimate)
        if gust is not None:
            gust = np.where(np.isnan(gust), estimate, gust)
        elif not missing.all():
            gust, method = estimate, name
        if not missing.any():
            break
    return gust, method


def _shear(wind: WindProfile, notes: list[str]) -> Array | None:
    lower, upper = _SHEAR_LAYER
    if not (wind.reaches(lower) and wind.reaches(upper)):
        lower, upper = wind.own_heights[0], wind.own_heights[-1]
        if upper < 2 * lower or lower > _SHEAR_LAYER[1]:
            return None
        notes.append(f"shear between {lower:g} and {upper:g} m, not 20 and 200 m")
    return log_shear(wind.speed(lower), wind.speed(upper), lower_height=lower, upper_height=upper)


def _roughness(fields: StepFields, land: Array | None, height: float, notes: list[str]) -> Values:
    if (roughness := fields.surface("roughness")) is not None:
        # Models add the drag of mountains to z₀, which can lift it above the height itself.
        return np.clip(np.nan_to_num(roughness, nan=REFERENCE_ROUGHNESS), 1e-4, height / 10)
    notes.append("roughness gust with a standard roughness length")
    if land is None:
        return REFERENCE_ROUGHNESS
    return np.where(land < 0.5, SEA_ROUGHNESS, REFERENCE_ROUGHNESS)
