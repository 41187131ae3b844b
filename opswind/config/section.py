"""What every section of the configuration shares."""

from contextvars import ContextVar
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

config_folder: ContextVar[Path] = ContextVar("config_folder")


def _beside_the_config_file(path: Path) -> Path:
    return (config_folder.get(Path()) / path.expanduser()).absolute()


ConfigPath = Annotated[Path, AfterValidator(_beside_the_config_file)]
# Safe in a file name, a Redis key and an address.
Slug = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$")]


class Section(BaseModel):
    """A table of the file. An unknown key is a mistake, not something to ignore."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
