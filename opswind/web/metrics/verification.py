"""How good the forecasts have been, and how far their calibration is in use."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from prometheus_client.core import Metric

from opswind.store.store import Store
from opswind.web.metrics.families import gauge
from opswind.web.routes.verification import Score, corrections, scores

_ROW = ("source", "method", "lead")
_SCORES = {
    "n": ("score_pairs", "Pairs of forecast and observed gust in the last 30 days."),
    "bias": ("score_bias_meters_per_second", "Forecast minus observed gust at 10 m."),
    "rmse": ("score_rmse_meters_per_second", "Root-mean-square error of the gust at 10 m."),
    "crps": ("score_crps_meters_per_second", "Continuous ranked probability score of that gust."),
    "coverage": ("score_coverage_ratio", "Share of observed gusts in the forecast's central 80%."),
}
_LEVEL_SCORES = {
    "hits": "Station-hours in which a level was forecast and reached.",
    "misses": "Station-hours in which a level was reached but not forecast.",
    "false_alarms": "Station-hours in which a level was forecast but not reached.",
    "brier": "Brier score of reaching a level.",
}


def collect(store: Store) -> Iterator[Metric]:
    rows = [((score.source, score.method, score.lead), score) for score in scores(store)]
    for field, (name, help) in _SCORES.items():
        yield gauge(name, help, _ROW, ((row, getattr(score, field)) for row, score in rows))
    levels = [((*row, level), own) for row, score in rows for level, own in score.levels.items()]
    for field, help in _LEVEL_SCORES.items():
        samples = ((row, getattr(score, field)) for row, score in levels)
        yield gauge(f"score_{field}", help, (*_ROW, "level"), samples)
    yield gauge(
        "score_observed_frequency_ratio",
        "How often a level was reached when its probability lay in the tenth around this one.",
        ("source", "method", "level", "probability"),
        _reliability(score for _, score in rows),
    )

    statuses = corrections(store)
    learned = [(status.source, status.regression) for status in statuses if status.regression]
    yield gauge(
        "calibration_trust_ratio",
        "The share of the bias learned from past errors that is used.",
        ("source",),
        (((source,), own.trust) for source, own in learned),
    )
    yield gauge(
        "calibration_verified_meters_per_second",
        "The forecast gust from which there is too little evidence to withhold a warning.",
        ("source", "surface"),
        (
            ((source, surface), speed)
            for source, own in learned
            for surface, speed in (("land", own.verified_on_land), ("sea", own.verified_at_sea))
        ),
    )
    yield gauge(
        "correction_in_charge",
        "1 while the correction by observations drives the source's warnings.",
        ("source",),
        (((status.source,), float(status.in_charge)) for status in statuses),
    )
    yield gauge(
        "correction_rmse_meters_per_second",
        "The running scores that decide it, over the same pairs.",
        ("source", "forecast"),
        (
            ((status.source, name), rmse)
            for status in statuses
            for name, rmse in (("raw", status.raw_rmse), ("corrected", status.corrected_rmse))
        ),
    )


def _reliability(found: Iterable[Score]) -> Iterator[tuple[tuple[str, ...], float]]:
    """Over all leads, of the methods with a distribution."""
    pairs, reached = Counter[tuple[str, ...]](), defaultdict[tuple[str, ...], float](float)
    for score in (score for score in found if score.coverage is not None):
        for level, own in score.levels.items():
            for part in own.reliability:
                row = score.source, score.method, level, f"0.{min(int(part.probability * 10), 9)}5"
                pairs[row] += part.n
                reached[row] += part.n * part.frequency
    return ((row, round(reached[row] / count, 3)) for row, count in sorted(pairs.items()))
