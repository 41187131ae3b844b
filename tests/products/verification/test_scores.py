"""Against the Bureau of Meteorology's `scores` package."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import scores
import xarray as xr
from scipy import stats

from opswind.physics.distribution import Distribution
from opswind.products.verification.observed import ObservedGusts
from opswind.products.verification.scores import Forecast, ScoreSums, lead_band

START = datetime(2026, 1, 15, 6, tzinfo=UTC)


def test_scores_added_in_parts_equal_those_of_the_scores_package():
    random = np.random.default_rng(1)
    observed = random.gamma(9, 2, 600).round()
    forecast = (observed + random.normal(1, 3, 600)).round()
    deviation, limit = random.uniform(1, 4, 600), random.choice([21.0, 25.0], 600)
    observed[::7] = forecast[::11] = np.nan
    other = stats.logistic(forecast, deviation / stats.logistic.std())
    probability, tally = other.sf(limit), ScoreSums()
    for part in np.array_split(np.arange(600), 5):
        distribution = Distribution(forecast[part], deviation[part])
        said = Forecast(forecast[part], {"yellow": (forecast >= limit)[part]}, distribution)
        tally.add(ScoreSums.of(said, observed[part], {"yellow": limit[part]}))

    f, o = xr.DataArray(forecast), xr.DataArray(observed)
    warned, came = ((x >= limit).where((f + o).notnull()) for x in (f, o))
    counts = scores.categorical.BinaryContingencyManager(warned, came).get_counts()
    assert tally.row() == pytest.approx(
        {
            "n": float(counts["total_count"]),
            "bias": float(scores.continuous.additive_bias(f, o)),
            "rmse": float(scores.continuous.rmse(f, o)),
            "hits_yellow": float(counts["tp_count"]),
            "misses_yellow": float(counts["fn_count"]),
            "false_alarms_yellow": float(counts["fp_count"]),
            "brier_yellow": float(scores.probability.brier_score(xr.DataArray(probability), came)),
        }
    )
    paired = np.isfinite(forecast + observed)
    assert tally.coverage == np.mean(np.abs(other.cdf(observed) - 0.5)[paired] <= 0.4)
    members = xr.DataArray(other.ppf(np.linspace(0.001, 0.999, 500)[:, None]), dims=("m", "dim_0"))
    crps = scores.probability.crps_for_ensemble(members.clip(0), o, "m")
    assert tally.crps == pytest.approx(float(crps), rel=0.002)
    bins, edges = tally.levels["yellow"].bins, np.linspace(0, 1, 11)
    reached = np.histogram(probability[paired], edges, weights=came.values[paired])[0]
    assert {tenth: own.reached for tenth, own in bins.items()} == {
        tenth: reached[tenth] for tenth in np.unique(np.digitize(probability[paired], edges[1:-1]))
    }

    said = Forecast(forecast, {"yellow": forecast >= limit})
    plain = ScoreSums.of(said, observed, {"yellow": limit})
    brier = scores.probability.brier_score(warned, came)
    assert plain.levels["yellow"].brier == pytest.approx(float(brier))
    assert (plain.crps, plain.coverage) == (pytest.approx(float(scores.continuous.mae(f, o))), None)


def test_a_lead_band_holds_its_upper_end():
    bands = [lead_band(timedelta(hours=hours)) for hours in (3, 4, 48, 60)]
    assert bands == ["0-3h", "3-6h", "24-48h", "48h+"]


def test_an_hour_needs_all_its_records_and_takes_none_from_its_neighbours():
    def rows(station, interval, gusts):
        return [(station, START + timedelta(minutes=m), interval, g) for m, g in gusts.items()]

    whole = {0: 40, 10: 11, 20: 12, 30: 19, 40: 12, 50: 11, 60: 10, 70: 40}
    gap = {minute: gust for minute, gust in whole.items() if minute != 40}
    table = [
        *rows("whole", 600, whole),
        *rows("whole", 3600, {60: 20}),
        *rows("gap", 600, gap),
        *rows("filled", 600, gap),
        *rows("filled", 3600, {60: 20}),
        *rows("shifted", 3600, {30: 20, 90: 20}),
    ]
    observed = ObservedGusts(
        pd.DataFrame(table, columns=["station", "time", "interval", "gust_10m"])
    )
    stations = ["whole", "gap", "filled", "shifted", "silent"]
    peaks = observed.peak(stations, START, START + timedelta(hours=1))
    np.testing.assert_equal(peaks, [19, np.nan, 20, np.nan, np.nan])
