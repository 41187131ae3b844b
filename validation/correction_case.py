"""The correction one hour ahead on KNMI's run of 2017-07-19, at its stations and left out.

python validation/correction_case.py $DATA
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from opswind.config.settings import Settings
from opswind.pipeline.verification.offline import hindcast, read_steps
from opswind.pipeline.verification.scoring import Scoring
from opswind.products.exposure.table import exposure_for
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations
from opswind.products.verification.observed import ObservedGusts, valid_gusts
from opswind.products.verification.scores import ScoreSums


def case_scores(data: Path) -> dict[tuple[str, str], ScoreSums]:
    """By `at stations` or `left out`, and by method; `best` is the raw forecast."""
    settings, stations = Settings(), load_stations({})
    run = data / "forecasts" / "knmi_cy36_ijsselmeer_2017071900.grb"
    (steps,) = read_steps(run, Scoring(stations, settings.warnings), settings).values()
    folder = data / "hourly" / "wind-2011-2022"
    files = [folder / f"uurgeg_{id[2:]}.txt.gz" for id in steps[0].stations]
    records = load_flagged_records([file for file in files if file.exists()], settings, stations)
    during = records[records["time"].between(steps[0].start, steps[-1].end)]
    gusts = valid_gusts(during, stations, exposure_for(during, settings, stations))
    observed = ObservedGusts(gusts)

    tallies: dict[tuple[str, str], ScoreSums] = defaultdict(ScoreSums)
    for left_out in (None, *gusts["station"].unique()):
        seen = ObservedGusts(gusts[gusts["station"] != left_out])
        for step in (verified.step for verified in hindcast(steps, seen, stations)):
            peak = observed.peak(step.stations, step.start, step.end)
            if left_out:
                peak[np.array(step.stations) != left_out] = np.nan
            for method, forecast in step.gusts.items():
                where = "left out" if left_out else "at stations"
                tallies[where, method].add(ScoreSums.of(forecast, peak, {}))
    return tallies


if __name__ == "__main__":
    scores = case_scores(Path(sys.argv[1]))
    for (where, method), tally in scores.items():
        gain = 1 - tally.rmse / scores[where, "best"].rmse
        figures = (
            f"n {tally.n}  bias {tally.bias:+.2f}  rmse {tally.rmse:.2f}  better by {gain:.1%}"
        )
        print(f"{where:12} {method:15} {figures}")
