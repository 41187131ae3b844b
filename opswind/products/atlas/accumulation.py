"""A folder of months from one origin, which may be read while it grows."""

import fcntl
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ValidationError

from opswind.atomic import PARTIAL_SUFFIX, atomic_path
from opswind.errors import InputError, OpswindError
from opswind.physics.arrays import Array
from opswind.products.atlas.hours import UNCORRECTED, Hours, Origin
from opswind.products.atlas.month import Month

FORMAT_VERSION = 1
_DESCRIPTION, _LAND = "atlas.json", "land.npy"


class OtherOrigin(OpswindError):
    """Hours that must not be mixed with those already counted."""


class _Version(BaseModel):
    format_version: int


class _Description(_Version):
    origin: Origin


@dataclass(frozen=True)
class Accumulation:
    folder: Path

    @property
    def exists(self) -> bool:
        return (self.folder / _DESCRIPTION).is_file()

    def origin(self) -> Origin:
        path = self.folder / _DESCRIPTION
        try:
            text = path.read_bytes()
            if (version := _Version.model_validate_json(text).format_version) > FORMAT_VERSION:
                raise InputError(self.folder, f"atlas format {version} needs a newer opswind")
            return _Description.model_validate_json(text).origin
        except ValidationError:
            raise InputError(path, "damaged: not the description of an atlas") from None

    def land_fraction(self) -> Array | None:
        path = self.folder / _LAND
        try:
            return np.asarray(np.load(path)) if path.exists() else None
        except (ValueError, EOFError):
            raise InputError(path, "damaged; remove it, and the next run restores it") from None

    def month_files(self) -> list[Path]:
        return sorted(self.folder.glob("[0-9][0-9][0-9][0-9]-[0-9][0-9].zip"))

    def add(self, origin: Origin, stretches: Iterable[Hours], land: Array | None = None) -> None:
        """Count each hour that is new. Safe to repeat, and to kill at any moment."""
        with self._locked():
            self._admit(origin, land)
            month = None
            for stretch in stretches:
                # An hour belongs to the month in which it starts.
                starts = stretch.ends.astype("M8[h]") - 1
                months = starts.astype("M8[M]")
                for start in np.unique(months):
                    if month is None or month.start != start:
                        self._save(month)
                        month = self._load(start, origin)
                    inside = months == start
                    hours = (starts[inside] - start).astype(np.int64)
                    for layer, values in stretch.layers.items():
                        month.add(layer, hours, values if inside.all() else values[inside])
                    month.notes.update(stretch.notes)
            self._save(month)

    def _admit(self, origin: Origin, land: Array | None) -> None:
        if not self.exists:
            description = _Description(format_version=FORMAT_VERSION, origin=origin)
            with atomic_path(self.folder / _DESCRIPTION) as partial:
                partial.write_text(description.model_dump_json(indent=2))
        if str(own := self.origin()) != str(origin):
            raise OtherOrigin(f"{origin} cannot join an atlas of {own}")
        if land is not None and not (self.folder / _LAND).exists():
            with atomic_path(self.folder / _LAND) as partial, partial.open("wb") as file:
                np.save(file, land)

    def _load(self, start: np.datetime64, origin: Origin) -> Month:
        path = self.folder / f"{start}.zip"
        return Month.read(path, origin.shape) if path.exists() else Month(start)

    def _save(self, month: Month | None) -> None:
        if month and month.changed:
            month.write(self.folder / f"{month.start}.zip")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / "lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for abandoned in self.folder.glob(f".*{PARTIAL_SUFFIX}"):
                abandoned.unlink(missing_ok=True)
            yield


@contextmanager
def resumable(output: Path, command: str) -> Iterator[Accumulation]:
    """A hidden accumulation beside the output, kept for as long as there is work to resume.

    It is named for the command, so that no other takes up what this one left.
    """
    accumulation = Accumulation(output.with_name(f".{output.name}-{command[:8]}.resume"))
    accumulation.folder.mkdir(parents=True, exist_ok=True)
    with (accumulation.folder / "owner").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(output, "the same command is already making it") from None
        try:
            yield accumulation
        except OpswindError:
            # The input will be changed, and its earlier hours must not outlive that.
            shutil.rmtree(accumulation.folder)
            raise
        shutil.rmtree(accumulation.folder)


def service_accumulation(data_dir: Path, origin: Origin) -> Accumulation:
    """A source that changes its grid or its correction starts a record of its own."""
    grid = f"_{origin.grid.id}" if origin.grid else ""
    correction = "" if origin.shear_correction == UNCORRECTED else "_corrected"
    return Accumulation(data_dir / "atlas" / f"{origin.source}{grid}{correction}")


def find_accumulation(data_dir: Path, source: str | None) -> Accumulation:
    """The service's accumulation that has this source or this folder name, or its only one."""
    every = [Accumulation(path.parent) for path in sorted(data_dir.glob(f"atlas/*/{_DESCRIPTION}"))]
    if not every:
        raise InputError(data_dir, "no service has grown an atlas there; or name files to read")
    found = [one for one in every if source in (None, one.folder.name, one.origin().source)]
    if len(found) != 1:
        names = ", ".join(one.folder.name for one in found or every)
        raise InputError(data_dir, f"choose an atlas with --source: {names}")
    return found[0]
