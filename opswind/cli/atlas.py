def atlas() -> None:
    raise NotImplementedError
