"""One forecast step: from the model's fields to wind and gusts at the heights wanted."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

import numpy as np

from opswind.config.forecast import ForecastSettings
from opswind.physics.arrays import Array
from opswind.physics.gusts import (
    log_shear,
    turbulence_intensity,
)
from opswind.products.gusts.field_checks import Fault, check_tke, checked_gust, is_gusty
from opswind.products.gusts.methods import Estimator
from opswind.products.gusts.wind_profile import WindProfile
from opswind.readers.grib.fields import LevelField, ModelGust, StepFields
from opswind.readers.grib.message import Message
from opswind.readers.grids import Grid
from opswind.units import HOUR_SECONDS

# How `gust` was found, best first. Product files store the position, so only append.
GUST_METHODS = ("none", "model", "tke", "carried", "stability", "shear", "roughness")
_SHEAR_LAYER = (20.0, 200.0)
_WIDEST_RIM = 0.02  # Of the grid.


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
    instant_gust: bool = False
    """The model's gust came with no window, so it may be that of one moment."""
    faults: list[str] = field(default_factory=list)
    gust_faults: list[str] = field(default_factory=list)
    """Why values were dropped: of the first member's gust, and in `faults` of all else."""

    @property
    def is_instant(self) -> bool:
        return self.instant_gust or self.fields["gust_model"][0] is None

    @property
    def points(self) -> int:
        """How many grid points have a wind, or in a step without wind a gust."""
        lowest = next((x for x in self.fields.get("wind_speed", ()) if x is not None), None)
        layer = self.fields["gust"][0] if lowest is None else lowest
        return 0 if layer is None else layer.size - int(np.count_nonzero(np.isnan(layer)))

    @property
    def has_values(self) -> bool:
        layers = (*self.fields["gust"], *self.fields.get("wind_speed", ()))
        return any(layer is not None and not np.isnan(layer).all() for layer in layers)


def compute_step(
    messages: list[Message], grid: Grid, settings: ForecastSettings, uncropped: Grid | None = None
) -> StepGusts | None:
    """Everything that this step's fields allow. None if they hold neither wind nor gust."""
    fields = StepFields(messages, grid, None, uncropped)
    step = _member_gusts(fields, settings.heights, settings)
    if step and len(fields.members) > 1:
        members = (StepFields(messages, grid, member, uncropped) for member in fields.members)
        gusts = [_member_gusts(member, (10.0,), settings) for member in members]
        for member, gust in list(zip(fields.members, gusts, strict=True))[1:]:
            found = (*gust.faults, *gust.gust_faults) if gust else ()
            step.faults += [f"in member {member} {fault}" for fault in found]
        step.axes["realization"] = tuple(fields.members)
        step.fields["gust_member"] = [gust.fields["gust"][0] if gust else None for gust in gusts]
    return step


def _member_gusts(
    fields: StepFields, wanted: tuple[float, ...], settings: ForecastSettings
) -> StepGusts | None:
    top = max(*wanted, _SHEAR_LAYER[1])
    land = fields.surface("land_fraction")
    given = fields.gust()
    wind = WindProfile.read(fields, top, land, shear_correction=settings.shear_correction)
    if wind is None and given is None:
        return None
    window = (given and given.window) or HOUR_SECONDS
    step = StepGusts(fields.valid_time, window, {"height": (10.0,)}, land_fraction=land)
    step.instant_gust = bool(given and given.instant and not fields.is_first)
    if wind is None:
        model = _model_gust(given.values, None, 10, step.gust_faults) if given else None
        step.fields, step.methods = {"gust": [model], "gust_model": [model]}, ["model"]
        return step

    heights = tuple(height for height in wanted if wind.reaches(height)) or wind.own_heights
    step.axes["height"], step.faults = heights, list(wind.faults)
    step.notes += wind.notes
    step.notes += [f"no wind at {height:g} m" for height in wanted if height not in heights]
    shear = _shear(wind, step.notes)
    tke = _tke(fields.profile("tke", top), step.faults)
    estimate = partial(Estimator, fields, wind, shear=shear, tke=tke, land=land, notes=step.notes)
    own = dict[float, Array | None]()
    for height in sorted(fields.gust_heights):
        if height not in (10, *heights):
            step.notes.append(f"the model's gust at {height:g} m is at none of the heights")
        elif gust_there := given if height == 10 else fields.gust(height):
            own[height] = _of_this_step(gust_there, height, estimate(dict(own)), step)
    estimator, model = estimate(own), own.get(10)
    for height in heights:
        speed, (gust, method) = wind.speed(height), estimator.best(height)
        step.methods.append(method)
        layers = {
            "wind_speed": speed,
            "wind_from_direction": wind.direction(height),
            "gust": gust,
            "gust_shear": estimator.from_shear(height),
            "gust_tke": estimator.from_tke(height),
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


def _of_this_step(
    given: ModelGust, height: float, without: Estimator, step: StepGusts
) -> Array | None:
    wind = without.wind
    below = wind.speed(height) if wind.reaches(height) else None
    if without.fields.is_first:  # No step needs one here, and many models give a placeholder.
        gust = _model_gust(given.values, below, height, [])
        return gust if gust is not None and below is not None and is_gusty(gust, below) else None
    values = given.values
    # An estimate of this moment says too little of a longer window, so there the ceiling stays.
    if given.only_a_ceiling is not None and below is not None and given.window <= HOUR_SECONDS:
        step.notes.append("gusts since the start are estimated where they have not risen")
        if (estimate := without.best(height)[0]) is not None:
            lower = given.only_a_ceiling & (estimate < values)
            values = np.where(lower, estimate, values)
    return _model_gust(values, below, height, step.gust_faults)


def _model_gust(gust: Array, below: Array | None, height: float, faults: list[str]) -> Array | None:
    name = "the gust" if height == 10 else f"the gust at {height:g} m"
    try:
        checked = checked_gust(gust, below)
    except Fault as fault:
        faults.append(f"{name} {fault}")
        return None
    if np.isnan(checked.max()):
        expected = ~np.isnan(gust if below is None else below)
        # Where a model's domain is masked out of its grid, the fields end in different places.
        rim = 0 if below is None or expected.all() else _WIDEST_RIM * expected.size
        if (lost := np.count_nonzero(np.isnan(checked) & expected)) > rim:
            faults.append(f"{name} is masked or impossible at {lost} points")
    return checked


def _tke(levels: list[LevelField], faults: list[str]) -> list[LevelField]:
    for level in levels:
        try:
            check_tke(level.values)
        except Fault as fault:
            faults.append(f"the TKE at {level.nominal_height:.0f} m {fault}")
            return []
    return levels


def _shear(wind: WindProfile, notes: list[str]) -> Array | None:
    lower, upper = _SHEAR_LAYER
    if not (wind.reaches(lower) and wind.reaches(upper)):
        lower, upper = wind.own_heights[0], wind.own_heights[-1]
        if upper < 2 * lower or lower > _SHEAR_LAYER[1]:
            return None
        notes.append(f"shear between {lower:g} and {upper:g} m, not 20 and 200 m")
    return log_shear(wind.speed(lower), wind.speed(upper), lower_height=lower, upper_height=upper)
