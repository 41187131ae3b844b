"""Tasks that follow from others, by name."""

AFTER_RUN = ("note_run", "grow_atlas")
"""Run in the source's lane, before its next run, with the arguments `run` (its id) and
`product` (a path in the data directory). A run that is reopened passes here again."""

CHECK_FORECASTS = "check_forecasts"
AFTER_STATIONS = (CHECK_FORECASTS,)
"""Run in a lane of their own, file after file, with the arguments `arrival`, and `start` and
`end` (ISO times of the first and last record, which are in the archive by then)."""
