def mast() -> None:
    raise NotImplementedError
