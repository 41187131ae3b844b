"""The frames that warnings are drawn from."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from opswind.config.correction import CorrectionSettings
from opswind.products.correction.analysis import Correction, corrected_frames
from opswind.products.netcdf.reader import Frame
from opswind.products.stations.metadata import load_stations
from opswind.store.store import Store
from opswind.store.transaction import Reader
from opswind.store.verification import load_standing


def frames_for_warnings(store: Store, reader: Reader, frames: Sequence[Frame]) -> list[Frame]:
    """One run's frames, corrected by observations where the correction has earned that.

    A correction belongs to the source, so a new run has it from its first step on.
    """
    if frames:
        layout = frames[0].product.layout
        now = store.now(layout.reference_time)
        if correction := correction_in_charge(store, reader, layout.source, now):
            stations = load_stations(store.settings.stations)
            return corrected_frames(list(frames), correction, stations)
    return list(frames)


def correction_in_charge(
    store: Store, reader: Reader, source: str, now: datetime
) -> Correction | None:
    standing, settings = load_standing(reader, source), store.settings.correction
    if standing and standing.status.in_charge and settings.drive_warnings:
        return standing.correction if is_fresh(standing.correction, now, settings) else None
    return None


def is_fresh(correction: Correction | None, now: datetime, settings: CorrectionSettings) -> bool:
    max_age = timedelta(minutes=settings.max_age_minutes)
    return correction is not None and now - correction.time <= max_age
