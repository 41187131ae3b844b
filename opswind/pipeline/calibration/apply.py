"""The calibration that warnings use."""

from datetime import datetime, timedelta

from opswind.config.forecast import CorrectionSettings
from opswind.products.calibration.calibration import Calibration
from opswind.products.calibration.correction import Correction
from opswind.store.store import Store
from opswind.store.transaction import Reader
from opswind.store.verification import load_correction


def calibration_for_warnings(
    store: Store, reader: Reader, source: str, now: datetime
) -> Calibration:
    """It belongs to the source, so a new run has it from its first step on."""
    state, settings = load_correction(reader, source), store.settings.correction
    if not state or not settings.drive_warnings:
        return Calibration()
    in_charge = state.status.in_charge and is_fresh(state.correction, now, settings)
    return Calibration(state.regression, state.correction if in_charge else None)


def is_fresh(correction: Correction | None, now: datetime, settings: CorrectionSettings) -> bool:
    max_age = timedelta(minutes=settings.max_age_minutes)
    return correction is not None and now - correction.time <= max_age
