"""Fitting the regression, with priors that shrink each coefficient towards the raw forecast.

Pairs are far from independent: errors last for hours, and a whole country shares them. Each step
allows for that, or a few days of weather would pass for the model's bias.
"""

from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from opswind.physics.arrays import Array
from opswind.physics.distribution import SCALE_PER_DEVIATION, error_scale
from opswind.products.calibration.influence import Anchor
from opswind.products.calibration.predictors import Moments, Predictors, modifiers
from opswind.products.calibration.regression import STATION_TERMS, Parts, Regression
from opswind.units import DAY_SECONDS, HOUR_SECONDS

# The deviation that is expected of each coefficient before any pair is seen.
_BIAS_PRIOR = (0.9, 0.08, 0.05, 0.3, 0.4, 0.3)
_MODIFIER_PRIOR = (1.0, 0.6, 0.12, 0.25)  # The last is for the recent weeks.
_STATION_PRIOR = (0.7, 0.07, 0.5, 0.5, 0.45, 0.45)
_SPREAD_PRIOR = (0.3, 0.1, 0.1, 0.1, 0.15, 0.15)

# In error scales.
_NOISE, _WEATHER, _LARGEST_ERROR = 0.055, 0.015, 0.35
_WEATHER_HOURS = 6
_HOURS_PER_INDEPENDENT_ERROR = 4
_CORRELATION_OF_STATIONS = 0.2

_HALF_LIFE_DAYS, _RECENT_DAYS, _CHECKED_DAYS = 365, 14, 3
_DOUBT, _PATIENCE = 0.5, 4.0  # In independent errors, each corrected by one deviation.
_LEAST_PAIRS, _LEAST_HOURS, _HOURS_TO_NARROW = 100, 24, 120


def fit(pairs: pd.DataFrame, method: str) -> Regression:
    """From a table with the columns of `store/pairs.py`."""
    sample = _Sample(pairs)
    shared, own = _biases(sample)
    trust_shared = _trust(sample, sample.error, sample["shared_bias"], sample.national_weight)
    rest = sample.error - trust_shared * sample["shared_bias"]
    trust_own = _trust(sample, rest, sample["own_bias"], sample.weight)
    by_station = pairs.sort_values("time").groupby("station")
    places = by_station[["latitude", "longitude", "land"]].last()
    places["weight"] = np.minimum(by_station.size() / _LEAST_HOURS, 1)
    return Regression(
        time=datetime.fromtimestamp(pairs["time"].max(), UTC),
        method=method,
        pairs=len(pairs),
        shared=shared.round(4).tolist(),
        own=dict(zip(sample.stations, own.round(4).tolist(), strict=True)),
        spread=_spread(sample, rest - trust_own * sample["own_bias"]).round(4).tolist(),
        trust=Parts(round(trust_shared, 3), round(trust_own, 3)),
        anchors=tuple(Anchor(*row) for row in places.to_numpy().tolist()),
        strongest=pairs["mean"].max(),
        verified_at_sea=_verified(pairs[pairs["land"] <= 0.5]),
        verified_on_land=_verified(pairs[pairs["land"] > 0.5]),
    )


class _Sample:
    def __init__(self, pairs: pd.DataFrame) -> None:
        self._pairs = pairs
        gust = Moments(self["newest"], self["mean"], self["deviation"])
        self.predictors = Predictors(gust, self["wind"], self["before"], self["after"])
        self.scale = error_scale(gust.mean)
        largest = _LARGEST_ERROR * self.scale
        self.error = np.clip(self["observed"] - gust.mean, -largest, largest)
        self.station, self.stations = pd.factorize(pairs["station"], sort=True)
        self.age_days = (self["time"].max() - self["time"]) / DAY_SECONDS
        self.weight = 0.5 ** (self.age_days / _HALF_LIFE_DAYS) / _HOURS_PER_INDEPENDENT_ERROR
        others = pairs.groupby("time")["time"].transform("size").to_numpy() - 1
        self.national_weight = self.weight / (1 + _CORRELATION_OF_STATIONS * others)

    def __getitem__(self, column: str) -> Array:
        return np.asarray(self._pairs[column], float)


def _biases(sample: _Sample) -> tuple[Array, Array]:
    """Ridge regression. Each six hours have a term of their own, which takes up their weather.

    So do the recent weeks, which lets the bias follow a season or a change in the model.
    """
    from scipy.sparse import csr_array, hstack
    from scipy.sparse.linalg import lsmr

    predictors, count = sample.predictors, len(sample.error)
    root = np.sqrt(sample.weight) / (_NOISE * sample.scale)

    def block(terms: list[Any], prior: Any, group: Any) -> Any:
        """Columns for the terms in each group, scaled so that their priors are 1."""
        values = np.transpose([root * term * own for term, own in zip(terms, prior, strict=True)])
        columns = (group[:, None] * len(terms) + np.arange(len(terms))).astype(np.int32)
        starts = np.arange(count + 1, dtype=np.int32) * len(terms)
        return csr_array((values.ravel(), columns.ravel(), starts))

    factors = [*modifiers(sample["land"], sample["lead"]), np.exp(-sample.age_days / _RECENT_DAYS)]
    prior = np.outer(_BIAS_PRIOR, _MODIFIER_PRIOR)
    spell, _ = pd.factorize(sample["time"] // (_WEATHER_HOURS * HOUR_SECONDS), sort=True)
    design = hstack(
        [
            block(
                [term * factor for term in predictors.bias_terms() for factor in factors],
                prior.ravel(),
                np.zeros(count, int),
            ),
            block(predictors.station_terms(sample["direction"]), _STATION_PRIOR, sample.station),
            block([sample.scale], [_WEATHER], spell),
        ]
    )
    solution = lsmr(design, root * sample.error, damp=1, atol=1e-5, btol=1e-5, maxiter=1000)[0]
    shared = solution[: prior.size].reshape(prior.shape) * prior
    own = solution[prior.size :][: len(sample.stations) * STATION_TERMS]
    shared[:, 0] += shared[:, -1]
    return shared[:, :-1], own.reshape(-1, STATION_TERMS) * _STATION_PRIOR


def _trust(sample: _Sample, error: Array, bias: Array, weight: Array) -> float:
    """The check against raw: the multiple of the biases, as they were issued, that did best.

    It starts at nil. All pairs move it from there, and the last days' move it once more.
    """
    trust, weight = 0.0, weight / (_NOISE * sample.scale) ** 2
    recent = weight * 0.5 ** (sample.age_days / _CHECKED_DAYS)
    for own, prior in ((weight, _DOUBT), (recent, _PATIENCE)):
        best = ((own * bias) @ error + prior * trust) / ((own * bias) @ bias + prior)
        trust = float(np.clip(best, 0, 1))
    return trust


def _spread(sample: _Sample, residual: Array) -> Array:
    """Maximum likelihood by Fisher scoring, on the errors of forecasts that had not seen them."""
    predictors, precision = sample.predictors, np.diag(np.power(_SPREAD_PRIOR, -2.0))
    terms = np.array(np.broadcast_arrays(*predictors.spread_terms(sample["land"], sample["lead"])))
    standard = residual / (predictors.gust.raw_deviation(sample["lead"]) * SCALE_PER_DEVIATION)
    weighted, coefficients = terms * sample.national_weight, np.zeros(len(terms))
    information = (3 + np.pi**2) / 9 * weighted @ terms.T + precision
    for _ in range(20):
        z = standard * np.exp(-coefficients @ terms)
        gradient = weighted @ (z * np.tanh(z / 2) - 1) - precision @ coefficients
        coefficients += np.clip(np.linalg.solve(information, gradient), -0.2, 0.2)
    # Errors differ in size from one storm to the next, so it takes weeks to justify less spread.
    hours = len(np.unique(sample["time"]))
    coefficients[0] = max(coefficients[0], coefficients[0] * hours / (hours + _HOURS_TO_NARROW))
    return coefficients


def _verified(pairs: pd.DataFrame) -> float:
    """The forecast gust that a hundred pairs reached, in 24 hours or more."""
    hourly = pairs.groupby("time")["newest"].max()
    if len(pairs) < _LEAST_PAIRS or len(hourly) < _LEAST_HOURS:
        return 0.0
    often = pairs["newest"].nlargest(_LEAST_PAIRS).min(), hourly.nlargest(_LEAST_HOURS).min()
    return float(min(often))
