"""The forecast at sites: at their own height, over their own ground, across their own axis."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from opswind.alerts.areas.region_mask import Coverage
from opswind.alerts.forecast.lagged_ensemble import LaggedEnsemble
from opswind.alerts.forecast.point_forecast import GroundForecast, PointForecast
from opswind.alerts.places import SiteRow
from opswind.alerts.sites.coastal_fetch import CoastalFetch
from opswind.physics.arrays import Array
from opswind.physics.exposure import BLENDING_HEIGHT
from opswind.physics.sites import crosswind_share, local_gust_ratio, local_wind_ratio
from opswind.products.calibration.at_sites import AtSites
from opswind.products.calibration.calibration import Adjustment, Prediction
from opswind.products.calibration.predictors import Predictors
from opswind.products.coast import smooth_land
from opswind.products.netcdf.reader import Step
from opswind.products.sampling.bilinear import Points


class SiteWind:
    def __init__(
        self, ensemble: LaggedEnsemble, sites: Sequence[SiteRow], km: float, *, learned: bool = True
    ) -> None:
        """`learned` is whether to apply what their own sensors have taught."""
        self._ensemble, product = ensemble, ensemble.product
        latitude, longitude, height, roughness, bearing = np.array(
            [(s.latitude, s.longitude, s.height, s.roughness_length, s.bearing) for s in sites],
            float,
        ).T
        own = np.array(product.heights)
        blending = float(np.clip(BLENDING_HEIGHT, own[0], own[-1]))
        local = np.isfinite(roughness) & (height < blending)
        self._gains = {
            name: np.where(local, ratio(height, roughness, blending_height=blending), 1).astype(
                "f4"
            )
            for name, ratio in (("wind_speed", local_wind_ratio), ("gust", local_gust_ratio))
        }
        # Below the lowest height, the wind of that height errs on the safe side.
        taken_at = np.where(local, blending, np.maximum(height, own[0]))
        self._points = PointForecast(product, latitude, longitude, taken_at, km)
        self._ground = GroundForecast(ensemble, latitude, longitude, km)
        self._aloft = taken_at != ensemble.ground
        self.level_used = np.abs(np.log(taken_at[:, None] / own)).argmin(axis=1)
        """Which of the product's heights weighs most at each site."""
        self.coverage: list[Coverage] = np.select(
            [~self._points.inside, height > own[-1], ~local & (height < own[0])],
            ["outside_domain", "above_heights", "below_heights"],
            "ok",
        ).tolist()

        self._coastal = np.flatnonzero([site.coast_km is not None for site in sites])
        if (near := self._coastal).size:
            self._ashore = PointForecast(
                product, latitude[near], longitude[near], taken_at[near], 0
            )
            self._fetch = CoastalFetch(product, [sites[number] for number in near.tolist()])

        self._bridges = across = np.flatnonzero(np.isfinite(bearing))
        self._bearing = bearing[across]
        self._decks = PointForecast(
            product, latitude[across], longitude[across], taken_at[across], 0
        )
        self._latest: dict[datetime, tuple[datetime, Array]] = {}

        known = ensemble.at_sites if learned else {}
        keys = [site.sensor and site.pairs_key for site in sites] if known else []
        self._taught = [at for at, key in enumerate(keys) if key in known]
        self._variable, self._positions = sites[0].variable, (latitude, longitude)
        if self._taught:
            taught = [sites[at] for at in self._taught]
            self._raw = SiteWind(ensemble, taught, km, learned=False)
            self._own = AtSites(
                [own.pairs_key for own in taught], ensemble.at_sites, self._raw.land
            )

    @property
    def land(self) -> Array:
        product = self._ensemble.product
        return np.nan_to_num(Points(product.grid, *self._positions).sample(smooth_land(product)))

    def predictors(self, step: Step, variable: str) -> Predictors:
        """At the sites' own heights, from any direction, before any calibration."""
        ensemble = self._ensemble
        gains = [self._gain(other, variable) for _, other, _ in ensemble.of(step, variable)]
        moments, _ = self._points.moments(ensemble, step, variable, gains)
        if variable != "gust":
            return Predictors(moments, *[moments.newest * np.nan] * 3)
        return ensemble.predictors(
            step, moments, lambda own, name: self._points.speed(own, name) * self._gain(own, name)
        )

    def speed(self, step: Step, variable: str) -> Array:
        """Of the newest run, as calibrated, from any direction."""
        gain = self._gain(step, variable)
        shift = self._adjustment(step, variable, gain).safe_shift
        return np.maximum(self._points.speed(step, variable) * gain + shift, 0)

    def touches(self, marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return self._points.touches(marked)

    def direction(self, step: Step) -> Array:
        return self._points.direction(step)

    def predict(self, step: Step, variable: str) -> tuple[Prediction, Array]:
        """Of the wind that the thresholds hold for: for a site with a bearing, that across it.

        Also the speed of the strongest member, with the same safe shift.
        """
        factors = list(self._factors(step, variable))
        moments, strongest = self._points.moments(self._ensemble, step, variable, factors)
        adjustment = self._adjustment(step, variable, factors[0])
        lead = self._ensemble.occasion(step).lead_hours
        prediction = Prediction.of(moments, lead, adjustment, of_gust=variable == "gust")
        return prediction, strongest + adjustment.safe_shift

    def _adjustment(self, step: Step, variable: str, factor: Array) -> Adjustment:
        """A site's own calibration takes over from the stations' as it earns trust."""
        below = self._ground.adjustment(step) if variable == "gust" else Adjustment()
        found = below.carried(aloft=self._aloft, factor=factor)
        if not (taught := self._taught) or variable != self._variable:
            return found
        occasion = self._ensemble.occasion(step)
        occasion = occasion if variable == "gust" else occasion._replace(method="model")
        given = (
            self._raw.predictors(step, variable),
            occasion,
            np.radians(self._raw.direction(step)),
        )
        own, share = self._own.adjustment(*given)
        across = factor[taught] / self._raw._gain(step, variable)
        shift, safe, spread = (np.array(part, np.float32) for part in found)
        shift[taught] = (1 - share) * shift[taught] + own.shift * across
        safe[taught] = (1 - share) * safe[taught] + own.safe_shift * across
        spread[taught] = own.spread
        return Adjustment(shift, safe, spread)

    def _gain(self, step: Step, variable: str) -> Array:
        """A fetch only adds: further inland the model has slowed the wind better than eq. 16."""
        gain = self._gains[variable].copy()
        if self._coastal.size:
            own = self._ashore.speed(step, variable)
            off_sea = self._fetch.speed(step, variable) / np.where(own > 0, own, np.nan)
            gain[self._coastal] = np.fmax(gain[self._coastal], off_sea)
        return gain

    def _factors(self, step: Step, variable: str) -> Iterator[Array]:
        for _, other, before in self._ensemble.of(step, variable):
            factor = self._gain(other, variable)
            if self._bridges.size:
                # A gust may have come at any moment of its step, also while a front turned it.
                first = self._on_decks(before if before and variable == "gust" else other)
                last = self._on_decks(other)
                share = crosswind_share(np.where(np.isnan(first), last, first), last, self._bearing)
                # With no direction, all of the wind may be across.
                factor[self._bridges] *= np.nan_to_num(share, nan=1.0)
            yield factor

    def _on_decks(self, step: Step) -> Array:
        """The direction. Each run's latest is kept, as one step's end is the next one's start."""
        run = step.product.layout.reference_time
        if run not in self._latest or self._latest[run][0] != step.time:
            self._latest[run] = step.time, self._decks.direction(step)
        return self._latest[run][1]
