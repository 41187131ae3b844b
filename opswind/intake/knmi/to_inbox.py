"""From a file at KNMI to files in the inbox, with a record of how far that has come."""

import io
import logging
import tarfile
import time
from collections.abc import Iterable
from contextlib import closing
from itertools import chain

import httpx

from opswind.atomic import atomic_path
from opswind.intake.download import Download
from opswind.intake.errors import Fault
from opswind.intake.knmi.api import Api
from opswind.intake.knmi.datasets import Dataset, RemoteFile
from opswind.intake.knmi.steps import StepFile, steps
from opswind.intake.progress import clear_leftovers, save_progress
from opswind.intake.status import FeedStatus
from opswind.store.intake import PROGRESS, FileProgress, progress_key
from opswind.store.store import Store

log = logging.getLogger(__name__)


class InboxWriter:
    def __init__(self, store: Store, api: Api, client: httpx.Client, status: FeedStatus) -> None:
        self._store, self._api, self._client, self._status = store, api, client, status
        self._folder = store.folders.inbox / f"knmi-{status.name}"

    def clear_leftovers(self) -> None:
        clear_leftovers(self._folder)

    def outstanding(self, dataset: Dataset, files: list[RemoteFile]) -> list[RemoteFile]:
        known = self._store.read.all(progress_key(dataset.name), PROGRESS)
        done = {(name, progress.version) for name, progress in known.items() if progress.done}
        return [file for file in files if (file.name, file.version) not in done]

    def fetch(self, dataset: Dataset, file: RemoteFile) -> None:
        progress = self._store.read.get(progress_key(dataset.name), file.name, PROGRESS)
        if progress is None or progress.version != file.version:
            progress = FileProgress(version=file.version, replaces=progress is not None)
        started = time.monotonic()
        download = Download(self._client, lambda: self._api.address(dataset, file))
        limits = self._store.settings.limits
        limit = "file_gb" if dataset.holds_runs else "station_file_gb"
        if download.size > getattr(limits, limit) * 1e9:
            raise Fault("transfer", f"larger than limits.{limit}")
        try:
            # A run in a form that is new goes to the reader as it is, to be read or quarantined.
            if not (dataset.holds_runs and self._fetch_run(dataset, file, download, progress)):
                self._write(file.name, download.stream())
            progress.done, progress.steps = True, []
            save_progress(self._store, dataset.name, file.name, progress)
        finally:
            self._status.count("bytes", download.received)
        self._status.count("files")
        figures = download.received, download.size, time.monotonic() - started
        log.info("fetched %s: %d of %d bytes in %.1f s", file.name, *figures)

    def _fetch_run(
        self, dataset: Dataset, file: RemoteFile, download: Download, progress: FileProgress
    ) -> bool:
        """False if the file has no steps to pick."""
        with closing(steps(download, progress.steps)) as found:
            if progress.replaces:
                # Step by step, a closed run would be announced anew for each, half old, half new.
                if first := next(found, None):
                    self._write_tar(file.name, chain([first], found))
                return first is not None
            for name, messages in found:
                self._write(name, [messages])
                progress.steps.append(name)
                save_progress(self._store, dataset.name, file.name, progress)
        return bool(progress.steps)

    def _write(self, name: str, chunks: Iterable[bytes]) -> None:
        with atomic_path(self._folder / name) as partial, partial.open("wb") as file:
            file.writelines(chunks)

    def _write_tar(self, name: str, members: Iterable[StepFile]) -> None:
        with atomic_path(self._folder / name) as partial, tarfile.open(partial, "w") as tar:
            for member, messages in members:
                entry = tarfile.TarInfo(member)
                entry.size = len(messages)
                tar.addfile(entry, io.BytesIO(messages))
