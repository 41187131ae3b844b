"""Learning a source's regression from its pairs, in the service and in `opswind verify`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from opswind.identity import content_id
from opswind.products.calibration.at_stations import AtStations
from opswind.products.calibration.calibration import Calibration
from opswind.products.calibration.fit import fit
from opswind.products.stations.metadata import StationList
from opswind.products.verification.forecast_at_stations import StationStep
from opswind.products.verification.observed import ObservedGusts
from opswind.products.verification.scores import lead_band
from opswind.store.pairs import Pairs
from opswind.units import HOUR

_PAIRS_AN_HOUR_OF_WAITING, _LONGEST_WAIT_HOURS = 10_000, 6


def learn(
    pairs: Pairs, steps: Sequence[StationStep], observed: ObservedGusts, stations: StationList
) -> None:
    """Keep the pairs of one window, and fit the regression anew if that is due.

    An observation is kept once, with the forecast of one run: the bands of lead take turns.

    Args:
        steps: Of any runs, all with the same end.
    """
    by_age = sorted((s for s in steps if "best" in s.gusts), key=lambda step: step.reference_time)
    by_band = {lead_band(step.lead): step for step in by_age}
    tables = [_table(pairs, AtStations(step, stations), observed) for step in by_band.values()]
    if not any(map(len, tables)):
        return
    end, table = steps[0].end, pd.concat(tables)
    keys = zip(table["station"], table["lead"], strict=True)
    lots = [content_id(int(end.timestamp()), lead, station) for station, lead in keys]
    pairs.add(end, table.iloc[np.argsort(lots, kind="stable")].drop_duplicates("station"))
    if last := pairs.regression_at(end):
        wait = np.clip(last.pairs // _PAIRS_AN_HOUR_OF_WAITING, 1, _LONGEST_WAIT_HOURS)
        if end < last.time + int(wait) * HOUR:
            return
    method = by_age[-1].best_method
    if len(sample := pairs.sample(method, end)):
        pairs.keep(fit(sample, method))


def _table(pairs: Pairs, at: AtStations, observed: ObservedGusts) -> pd.DataFrame:
    """With the biases that the run was issued with, by which later fits check theirs."""
    step, predictors, lead = at.step, at.predictors, at.occasion.lead_hours
    table = pd.DataFrame(
        {"station": step.stations, "method": step.best_method, "lead": lead}
        | vars(at.places)
        | predictors.gust._asdict()
        | {name: getattr(predictors, name) for name in predictors._fields[1:]}
        | {"direction": step.direction, "shared_bias": 0.0, "own_bias": 0.0}
        | {"observed": observed.peak(step.stations, step.start, step.end)}
    )
    known = Calibration(pairs.regression_at(step.reference_time))
    if regression := known.regression_for(at.occasion):
        table["shared_bias"] = regression.shared_bias(predictors, at.places.land, lead)
        table["own_bias"] = regression.own_bias(predictors, step.stations, step.direction)
    return table.dropna(subset=["mean", "observed"])
