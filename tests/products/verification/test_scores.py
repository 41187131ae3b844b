"""Against the Bureau of Meteorology's `scores` package."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import scores
import xarray as xr

from opswind.products.verification.observed import ObservedGusts
from opswind.products.verification.scores import ScoreSums, lead_band

START = datetime(2026, 1, 15, 6, tzinfo=UTC)


def test_scores_added_in_parts_equal_those_of_the_scores_package():
    random = np.random.default_rng(1)
    observed = random.gamma(9, 2, 600).round()
    forecast = (observed + random.normal(1, 3, 600)).round()
    probability, limit = random.random(600), random.choice([21.0, 25.0], 600)
    observed[::7] = forecast[::11] = np.nan
    tally = ScoreSums()
    for part in np.array_split(np.arange(600), 5):
        levels = ({"yellow": values[part]} for values in (limit, probability))
        tally.add(ScoreSums.of(forecast[part], observed[part], *levels))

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
    plain = ScoreSums.of(forecast, observed, {"yellow": limit}).levels["yellow"]
    assert plain.brier == pytest.approx(float(scores.probability.brier_score(warned, came)))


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
