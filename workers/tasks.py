"""The tasks by name. Jobs in the ledger refer to these names, so they are a stored format."""

from opswind.pipeline.arrivals import reject
from opswind.pipeline.calibration.sites import learn_sites
from opswind.pipeline.history.writing import write_history
from opswind.pipeline.periodic.data_clock import close_earlier_runs, pass_time
from opswind.pipeline.periodic.renewal import renew_outlooks, stop_renewing
from opswind.pipeline.periodic.retention import tidy_files, tidy_runs
from opswind.pipeline.periodic.tick import canary, tick
from opswind.pipeline.runner import Task
from opswind.pipeline.runs.atlas import grow_atlas
from opswind.pipeline.runs.finalise import abandon_run, close_run
from opswind.pipeline.runs.ingest import compute_step, fail_step, read_forecast
from opswind.pipeline.sensors.records import archive_samples
from opswind.pipeline.stations.archiving import archive_records, stop_archiving
from opswind.pipeline.stations.exposure import refit_exposure
from opswind.pipeline.stations.ingest import read_station_file
from opswind.pipeline.verification.online import sample_run, verify_records

TASKS = {
    "read_forecast": Task(read_forecast, reject),
    "compute_step": Task(compute_step, fail_step, time_limit=120),
    "close_run": Task(close_run, abandon_run),
    "read_stations": Task(read_station_file, reject, time_limit=300),
    "archive_records": Task(archive_records, stop_archiving, time_limit=300),
    "archive_samples": Task(archive_samples, time_limit=300),
    "learn_sites": Task(learn_sites),
    "refit_exposure": Task(refit_exposure),
    "note_run": Task(sample_run),
    "check_forecasts": Task(verify_records),
    "grow_atlas": Task(grow_atlas),
    "renew_outlooks": Task(renew_outlooks, stop_renewing),
    "close_earlier_runs": Task(close_earlier_runs),
    "pass_time": Task(pass_time),
    "tidy_runs": Task(tidy_runs),
    "tidy_files": Task(tidy_files),
    "write_history": Task(write_history),
    "tick": Task(tick, time_limit=60),
    "canary": Task(canary, time_limit=60),
}
