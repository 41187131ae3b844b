"""How good the forecasts have been, and whether their correction is in charge."""

from collections.abc import Iterator

from prometheus_client.core import Metric

from opswind.store.store import Store
from opswind.web.metrics.families import gauge
from opswind.web.routes.verification import corrections, scores

_ROW = ("source", "method", "lead")
_SCORES = {
    "n": ("score_pairs", "Pairs of forecast and observed gust in the last 30 days."),
    "bias": ("score_bias_meters_per_second", "Forecast minus observed gust at 10 m."),
    "rmse": ("score_rmse_meters_per_second", "Root-mean-square error of the gust at 10 m."),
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

    statuses = corrections(store)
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
