"""KNMI's Open Data API. This is the only code that sends the API key."""

import logging
import re
from typing import TypeVar

import httpx
from pydantic import BaseModel, Field, ValidationError

from opswind.config.knmi import KnmiSettings
from opswind.intake.download import TIMEOUT, Address
from opswind.intake.errors import Fault
from opswind.intake.knmi.datasets import Dataset, RemoteFile, time_in_name
from opswind.intake.status import FeedStatus

_MOST_PAGES = 20
_MOST_REDIRECTS = 3
_LONGEST_RETRY_AFTER = 3600
Answer = TypeVar("Answer", bound=BaseModel)
log = logging.getLogger(__name__)


class _Entry(BaseModel):
    filename: str
    size: int
    modified: str = Field(alias="lastModified")


class _Page(BaseModel):
    files: list[_Entry]
    token: str | None = Field(None, alias="nextPageToken")


class Api:
    def __init__(self, settings: KnmiSettings, status: FeedStatus) -> None:
        assert settings.api_key, "without a key nothing is contacted"
        self._key, self._base = settings.api_key.get_secret_value(), httpx.URL(settings.api_url)
        self._status, self._strangers = status, set[str]()
        self._client = httpx.Client(
            base_url=self._base,
            headers={"Authorization": self._key, "User-Agent": "opswind"},
            timeout=TIMEOUT,
            trust_env=not settings.is_local,
        )

    def close(self) -> None:
        self._client.close()

    def newest(self, dataset: Dataset, count: int) -> list[RemoteFile]:
        """The dataset's newest files, newest first. Their names sort by time."""
        files, strangers = self._list(dataset, count, "filename")
        if len(files) < count < len(strangers):  # Such names may sort above all of the data.
            recent, others = self._list(dataset, count, "created")
            files, strangers = files | recent, strangers | others
        for name in sorted(strangers - self._strangers):
            log.warning("%s: ignoring the file %r", dataset.name, self._quotable(name))
        self._strangers = strangers
        return sorted(files.values(), key=lambda file: file.time, reverse=True)[:count]

    def _list(
        self, dataset: Dataset, count: int, order: str
    ) -> tuple[dict[str, RemoteFile], set[str]]:
        """The files by name, and the names that are none of data."""
        query = {"orderBy": order, "sorting": "desc", "maxKeys": str(count)}
        files: dict[str, RemoteFile] = {}
        strangers = set[str]()
        for _ in range(_MOST_PAGES):
            page = self._get(dataset, "files", query, _Page)
            known = len(files)
            for entry in page.files:
                if time := time_in_name(entry.filename):
                    version = f"{entry.modified} {entry.size}"
                    files[entry.filename] = RemoteFile(entry.filename, time, version)
                else:
                    strangers.add(entry.filename)
            # An archive of unknown names is not worth the quota that paging through it takes.
            hopeless = len(files) == known and len(strangers) > count
            if (
                len(files) >= count
                or hopeless
                or page.token in (None, "", query.get("nextPageToken"))
            ):
                break
            query["nextPageToken"] = page.token or ""
        return files, strangers

    def address(self, dataset: Dataset, file: RemoteFile) -> Address:
        return self._get(dataset, f"files/{file.name}/url", {}, Address)

    def _get(
        self, dataset: Dataset, path: str, query: dict[str, str], kind: type[Answer]
    ) -> Answer:
        path = f"datasets/{dataset.name}/versions/{dataset.version}/{path}"
        response = self._send(self._client.build_request("GET", path, params=query))
        if response.status_code != 200:
            raise self._fault(response, dataset)
        try:
            answer = kind.model_validate_json(response.content)
        except ValidationError:  # Its text would quote the answer.
            raise Fault("server", "the API's answer is not the JSON that was expected") from None
        notice = self._quotable(response.headers.get("X-KNMI-Deprecation", ""))
        self._status.answered(f"{dataset.name} {path.rpartition('/')[2]}", notice or None)
        return answer

    def _send(self, request: httpx.Request) -> httpx.Response:
        for _ in range(_MOST_REDIRECTS + 1):
            self._status.count("requests")
            try:
                response = self._client.send(request)
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                reason = self._quotable(str(error)) or type(error).__name__
                raise Fault("server", f"no answer from {self._base.host}: {reason}") from None
            if response.next_request is None:
                return response
            request = response.next_request
            if (request.url.scheme, request.url.netloc) != (self._base.scheme, self._base.netloc):
                raise Fault("server", "the API redirects to another host, which gets no key")
        raise Fault("server", "the API redirects in a circle")

    def _fault(self, response: httpx.Response, dataset: Dataset) -> Fault:
        code = response.status_code
        said = f"HTTP {code} {self._quotable(response.text)}".strip()
        if code == 429 or (code == 403 and "quota" in response.text.lower()):
            after = response.headers.get("Retry-After", "")
            seconds = int(after) if re.fullmatch(r"[0-9]{1,9}", after) else 0
            message = f"the key's quota is used up ({said})"
            return Fault("quota", message, min(seconds, _LONGEST_RETRY_AFTER))
        if code in (401, 403):
            return Fault("key", f"KNMI refuses knmi.api_key; it must be an Open Data key ({said})")
        if code == 404:
            return Fault("not_found", f"not found in {dataset.name} ({said})")
        return Fault("server", f"the API answers {said}")

    def _quotable(self, text: str) -> str:
        """The server's words on one short line, without the key or anything that is signed."""
        text = re.sub(r"\?\S+=\S+", "?…", text.replace(self._key, "[key]"))
        return " ".join(text.split())[:300]
