"""Samples that a site's own anemometer posts."""

import asyncio
import math
import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any, Generic, TypeVar

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field
from starlette.requests import ClientDisconnect

from opswind.pipeline.sensors.samples import take_samples
from opswind.readers.stations.samples import BadSample, Sample, parse_json, posted_sample
from opswind.store.store import Store
from opswind.web.middleware import WRITABLE

router = APIRouter(tags=["sensors"])
T = TypeVar("T")

LARGEST_BODY, MOST_SAMPLES = 2_000_000, 10_000
SAMPLES_A_SECOND, _BURST, _A_REQUEST = 5000, 50_000, 10
_BODY_SECONDS = 30
_SPEED = {"type": ["number", "null"], "description": "m/s"}
_SAMPLE = {
    "type": "object",
    "required": ["station", "time"],
    "properties": {
        "station": {"type": "string", "description": "A site's `sensor`."},
        "time": {"type": "string", "format": "date-time"},
        "wind_speed": _SPEED,
        "gust": _SPEED,
        "wind_from_direction": _SPEED | {"description": "Degrees from true north."},
    },
}
_BODY = {"application/json": {"schema": {"type": "array", "items": _SAMPLE}}}


class Refusal(BaseModel):
    index: int = Field(description="In the list, from 0.")
    reason: str


class Receipt(BaseModel):
    accepted: int = Field(description="On disk. A repeat is accepted, and changes nothing.")
    refused: list[Refusal]
    detail: str | None = Field(description="The first refusal, in words.")


class _InTurns(Generic[T]):
    """Work in a thread, one turn at a time. All who come during a turn share the next."""

    def __init__(self, work: Callable[[list[Sample], datetime], T]) -> None:
        self._work, self._turn = work, asyncio.Lock()
        self.waiting: list[Sample] = []
        self._next: asyncio.Task[T] | None = None

    async def join(self) -> T:
        self._next = self._next or asyncio.create_task(self._take_turn(datetime.now(UTC)))
        return await asyncio.shield(self._next)

    async def _take_turn(self, since: datetime) -> T:
        async with self._turn:
            samples, self.waiting, self._next = self.waiting, [], None
            return await asyncio.to_thread(self._work, samples, since)


class SampleDesk:
    """Commits and syncs take turns of their own, so that no warning waits for the disk."""

    def __init__(self, store: Store) -> None:
        self._commits = _InTurns(partial(take_samples, store))
        self._syncs = _InTurns(lambda *_: store.sync())
        self._credit, self._counted = float(_BURST), time.monotonic()

    def charge(self, samples: int) -> None:
        now, cost = time.monotonic(), max(samples, _A_REQUEST)
        self._credit = min(self._credit + (now - self._counted) * SAMPLES_A_SECOND, _BURST)
        self._counted = now
        if cost > self._credit:
            wait = {"Retry-After": str(math.ceil((cost - self._credit) / SAMPLES_A_SECOND))}
            raise HTTPException(429, f"more than {SAMPLES_A_SECOND} samples a second", wait)
        self._credit -= cost

    async def take(self, samples: list[Sample]) -> list[str | None]:
        first = len(self._commits.waiting)
        self._commits.waiting += samples
        faults = await self._commits.join()
        await self._syncs.join()
        return faults[first : first + len(samples)]


@router.post(
    WRITABLE,
    status_code=202,
    responses={400: {"description": "No sample was accepted. `detail` says why."}},
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def post_observations(request: Request, response: Response) -> Receipt:
    """Send samples, with `http.write_token` as the bearer token. A bad one costs no others."""
    desk: SampleDesk = request.app.state.samples
    items = await _items(request)
    desk.charge(len(items))
    samples, faults = dict[int, Sample](), dict[int, str | None]()
    for index, item in enumerate(items):
        try:
            samples[index] = posted_sample(item)
        except BadSample as error:
            faults[index] = str(error)
    faults.update(zip(samples, await desk.take(list(samples.values())), strict=True))
    refused = [Refusal(index=at, reason=why) for at, why in sorted(faults.items()) if why]
    if refused and len(refused) == len(items):
        response.status_code = 400
    detail = f"sample {refused[0].index}: {refused[0].reason}" if refused else None
    return Receipt(accepted=len(items) - len(refused), refused=refused, detail=detail)


async def _items(request: Request) -> list[Any]:
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for piece in request.stream():
                body += piece
                if len(body) > LARGEST_BODY:
                    cause = f"the body is longer than {LARGEST_BODY} bytes"
                    raise HTTPException(413, cause, {"Connection": "close"})
        items = parse_json(bytes(body))
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "the body did not arrive in full") from None
    except BadSample as error:
        raise HTTPException(400, f"the body is {error}") from None
    if not isinstance(items, list):
        raise HTTPException(400, "the body must be a list of samples")
    if len(items) > MOST_SAMPLES:
        raise HTTPException(413, f"more than {MOST_SAMPLES} samples")
    return items
