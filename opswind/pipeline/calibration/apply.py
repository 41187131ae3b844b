"""The steps that warnings are drawn from."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from opswind.config.forecast import CorrectionSettings
from opswind.products.calibration.correction import Correction, corrected_steps
from opswind.products.netcdf.reader import Step
from opswind.store.store import Store
from opswind.store.transaction import Reader
from opswind.store.verification import load_correction


def steps_for_warnings(store: Store, reader: Reader, steps: Sequence[Step]) -> list[Step]:
    """One run's steps, corrected by observations if the correction has proved its skill.

    A correction belongs to the source, so a new run has it from its first step on.
    """
    if steps:
        layout = steps[0].product.layout
        now = store.now(layout.reference_time)
        if correction := correction_in_charge(store, reader, layout.source, now):
            return corrected_steps(list(steps), correction)
    return list(steps)


def correction_in_charge(
    store: Store, reader: Reader, source: str, now: datetime
) -> Correction | None:
    state, settings = load_correction(reader, source), store.settings.correction
    if state and state.status.in_charge and settings.drive_warnings:
        return state.correction if is_fresh(state.correction, now, settings) else None
    return None


def is_fresh(correction: Correction | None, now: datetime, settings: CorrectionSettings) -> bool:
    max_age = timedelta(minutes=settings.max_age_minutes)
    return correction is not None and now - correction.time <= max_age
