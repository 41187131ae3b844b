"""Following KNMI's Data Platform."""

from opswind.store.store import Store


def follow(store: Store) -> None:
    raise NotImplementedError
