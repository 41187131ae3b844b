"""Running the sinks."""

from opswind.store.store import Store


def deliver(store: Store) -> None:
    raise NotImplementedError
