"""Streaming any number of files into an accumulation, a run at a time, oldest first.

A first pass notes which runs each file holds, because a run may be spread over files in any
order. That list lies in SQLite: it takes no memory, and a resumed command need not make it again.
"""

import json
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path

from opswind.config.settings import Settings
from opswind.errors import InputError, OpswindError
from opswind.identity import content_id
from opswind.products.atlas.accumulation import Accumulation, OtherOrigin
from opswind.products.atlas.inputs import open_parts
from opswind.products.netcdf.parallel_writer import Progress

# It only saves time: whatever it forgets is read again, and counted once all the same.
_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS holds (stamp TEXT PRIMARY KEY, parts TEXT) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS done (id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TEMP TABLE wanted (time, source, path, stamp, PRIMARY KEY (time, source, path));
"""


def gather(
    paths: Sequence[Path],
    accumulation: Accumulation,
    settings: Settings,
    *,
    source: str | None = None,
    progress: Progress = lambda done, total: None,
    left_out: Callable[[str], None] = lambda what: None,
) -> None:
    """Add all that `paths` hold. An unreadable file stops it, unless that lies in a folder."""
    accumulation.folder.mkdir(parents=True, exist_ok=True)
    path, scratch = accumulation.folder / "inputs-1.sqlite", accumulation.folder / "scratch"
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as database:
            database.executescript(_SCHEMA)
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            catalogue = _Catalogue(database, settings, scratch, left_out)
            for given in paths:
                catalogue.note(given, accumulation.folder)
            catalogue.add_all(catalogue.choose(source, paths[0]), accumulation, progress)
            scratch.rmdir()
    except sqlite3.DatabaseError as error:
        busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
        cause = "another command is adding to it" if busy else f"{error}; it is safe to remove"
        raise InputError(path, cause) from None


class _Catalogue:
    def __init__(
        self,
        database: sqlite3.Connection,
        settings: Settings,
        scratch: Path,
        left_out: Callable[[str], None],
    ) -> None:
        self._sql, self._settings, self._scratch = database.execute, settings, scratch
        self._left_out = left_out
        self._options = settings.forecast.model_dump_json() + settings.atlas.model_dump_json()

    def note(self, path: Path, own_folder: Path) -> None:
        if not path.is_dir():
            self._note_file(path)
            return
        for file in _files_in(path, own_folder):
            try:
                self._note_file(file)
            except InputError as error:
                self._left_out(str(error))

    def choose(self, source: str | None, name: Path) -> str:
        sources: list[str] = sorted(s for (s,) in self._sql("SELECT DISTINCT source FROM wanted"))
        if not sources:
            raise InputError(name, "holds no readable GRIB, product or KNW series")
        if source in sources or (source is None and len(sources) == 1):
            return source or sources[0]
        raise InputError(name, f"choose one source with --source: {', '.join(sources)}")

    def add_all(self, source: str, accumulation: Accumulation, progress: Progress) -> None:
        query = "SELECT count(DISTINCT time) FROM wanted WHERE source = ?"
        (total,), done = self._sql(query, (source,)).fetchone(), 0
        # Runs that share their files, as in one archive, are opened together.
        for files, runs in groupby(self._runs(source), key=lambda run: run[1]):
            ids = {time: id for time, _, id in runs}
            todo = {time: id for time, id in ids.items() if not self._is_done(id)}
            done += len(ids) - len(todo)
            for _ in self._add(files, source, todo, accumulation) if todo else ():
                progress(done := done + 1, total)

    def _note_file(self, path: Path) -> None:
        if not path.exists():
            raise InputError(path, "no such file")
        status, name = path.stat(), os.fsencode(path.absolute())
        stamp = content_id(name, status.st_size, status.st_mtime_ns, self._options)
        if known := self._sql("SELECT parts FROM holds WHERE stamp = ?", (stamp,)).fetchone():
            held = json.loads(known[0])
        else:
            with open_parts([path], self._settings, self._scratch) as parts:
                held = [(part.time, part.source) for part in parts]
            self._sql("INSERT INTO holds VALUES (?, ?)", (stamp, json.dumps(held)))
        for time, source in held:
            self._sql("REPLACE INTO wanted VALUES (?, ?, ?, ?)", (time, source, name, stamp))

    def _runs(self, source: str) -> Iterator[tuple[str, list[Path], str]]:
        """Each run's time, its files, and an id that changes when they do."""
        query = "SELECT time, path, stamp FROM wanted WHERE source = ? ORDER BY time, path"
        for time, rows in groupby(self._sql(query, (source,)), key=lambda row: row[0]):
            _, names, stamps = zip(*rows, strict=True)
            yield time, [Path(os.fsdecode(n)) for n in names], content_id(source, time, *stamps)

    def _is_done(self, id: str) -> bool:
        return self._sql("SELECT 1 FROM done WHERE id = ?", (id,)).fetchone() is not None

    def _add(
        self, files: list[Path], source: str, ids: dict[str, str], accumulation: Accumulation
    ) -> Iterator[None]:
        """Yields after each run."""
        with open_parts(files, self._settings, self._scratch) as parts:
            wanted = [part for part in parts if part.source == source and part.time in ids]
            for time, same in groupby(sorted(wanted, key=lambda p: p.time), key=lambda p: p.time):
                copies = list(same)
                try:
                    lacking = [what for part in copies for what in part.add_to(accumulation)]
                except OtherOrigin as error:
                    raise OpswindError(f"{files[0]}: {error}") from None
                except InputError as error:
                    # One run among thousands may be lost, but not a series or the atlas itself.
                    if copies[0].is_series or Path(error.file).parent == accumulation.folder:
                        raise
                    lacking = [str(error)]
                if lacking:
                    self._left_out(f"{source} {time[:16]}: {'; '.join(lacking[:3])}")
                else:
                    self._sql("REPLACE INTO done VALUES (?)", (ids[time],))
                yield


def _files_in(folder: Path, own_folder: Path) -> Iterator[Path]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(".") or entry.name == "__MACOSX":
                continue
            if not entry.is_dir():
                yield Path(entry)
            elif not entry.is_symlink() and not own_folder.samefile(entry):
                yield from _files_in(Path(entry), own_folder)
