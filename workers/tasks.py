"""The tasks by name. Jobs in the ledger refer to these names, so they are a stored format."""

from opswind.pipeline import arrivals as files
from opswind.pipeline.periodic import data_clock as replay
from opswind.pipeline.periodic import retention
from opswind.pipeline.periodic import tick as upkeep
from opswind.pipeline.runner import Task
from opswind.pipeline.runs import atlas
from opswind.pipeline.runs import finalise as closing
from opswind.pipeline.runs import ingest as forecasts
from opswind.pipeline.stations import exposure
from opswind.pipeline.stations import ingest as observations
from opswind.pipeline.verification import online as self_check

TASKS = {
    "read_forecast": Task(forecasts.read_forecast, files.reject),
    "compute_step": Task(forecasts.compute_step, forecasts.fail_step, time_limit=120),
    "close_run": Task(closing.close_run, closing.abandon_run),
    "read_stations": Task(observations.read_station_file, files.reject, time_limit=300),
    "refit_exposure": Task(exposure.refit_exposure),
    "note_run": Task(self_check.note_run),
    "check_forecasts": Task(self_check.check_forecasts),
    "grow_atlas": Task(atlas.grow_atlas),
    "pass_time": Task(replay.pass_time),
    "tidy_runs": Task(retention.tidy_runs),
    "tidy_files": Task(retention.tidy_files),
    "tick": Task(upkeep.tick, time_limit=60),
    "canary": Task(upkeep.canary, time_limit=60),
}
