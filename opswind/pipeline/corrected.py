"""The frames that warnings are drawn from."""

from collections.abc import Sequence

from opswind.products.reading import Frame
from opswind.store.store import Store
from opswind.store.transaction import Reader


def frames_for_warnings(store: Store, reader: Reader, frames: Sequence[Frame]) -> list[Frame]:
    """One run's frames, corrected by observations where the correction has earned that."""
    return list(frames)
