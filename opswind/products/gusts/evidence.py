"""What a step's gust rests on: how strong that evidence is, and which time it tells of."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from opswind.products.netcdf.layout import FILL, INSTANT_GUST
from opswind.products.netcdf.reader import Step


class Grade(IntEnum):
    """Weaker evidence may raise a warning, and never lowers one that rests on stronger."""

    fallback = 1
    """Estimated from the mean wind."""
    tke = 2
    model = 3
    """The model's own wind or gust, or a gust aloft where the model has one at 10 m."""
    measured = 4


def grade(step: Step, variable: str, height: float) -> Grade:
    """Of the step as a whole. `stand_ins` are weaker."""
    if variable != "gust":
        return Grade.model
    method = step.method(height)
    if method in ("model", "tke", "carried") and has_model_gust(step):
        return Grade.model
    from_tke = method == "tke" or (method == "carried" and step.methods[0] == "tke")
    return Grade.tke if from_tke else Grade.fallback


def stand_ins(step: Step) -> NDArray[np.bool_] | None:
    """The grid points at which a weaker method has filled a hole in the gust, if there are any."""
    product = step.product
    if has_model_gust(step):
        fields = [product.packed(step.index, "gust_model", None)]
    else:
        heights = [height for height in product.heights if step.method(height) == "tke"]
        fields = [product.packed(step.index, "gust_tke", height) for height in heights]
    holes = [field == FILL for field in fields if field.min() == FILL]
    return np.logical_or.reduce(holes) if holes else None


def has_model_gust(step: Step) -> bool:
    if "model" in step.methods:
        return True
    held = "gust_model" in step.product.layout.variables
    return held and bool(step.product.packed(step.index, "gust_model", None).max() > FILL)


def is_instant(step: Step, variable: str = "gust", height: float | None = None) -> bool:
    """Whether a value is that of one moment, and not the maximum over the step's window."""
    if variable != "gust" or INSTANT_GUST.items() <= step.product.layout.attributes.items():
        return True
    own = height is None or step.method(height) in ("model", "carried")
    return not (own and has_model_gust(step))
