"""Routes of delivery: CAP, dead letters and the events' schemas."""

import re
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from opswind.config.sinks import CAP
from opswind.publish.cap.feed import CAP_TYPE, atom_feed
from opswind.store import sinks
from opswind.store.cap import CHAIN, CHAINS, cap_file
from opswind.web.dependencies import TheStore

SCHEMAS = Path(__file__).parents[1] / "static" / "schemas"
_LONGEST_LAG_SECONDS = 120

router = APIRouter(tags=["delivery"])


@router.get("/cap/feed.atom", response_class=Response)
def cap_feed(store: TheStore, request: Request) -> Response:
    """An Atom feed of the newest CAP message of each warning."""
    settings = store.settings
    if not settings.sinks.cap.enabled:
        raise HTTPException(404, "CAP is switched off")
    if sinks.Subscription(store, CAP, "warnings").lag() > _LONGEST_LAG_SECONDS:
        raise HTTPException(503, "The CAP sink is behind, so the feed would lack warnings")
    base = (settings.http.public_url or str(request.base_url)).rstrip("/")
    chains = store.read.all(CHAINS, CHAIN).values()
    feed = atom_feed(chains, store.now(), f"{base}/cap", settings.sinks.cap)
    return Response(feed, media_type="application/atom+xml", headers={"cache-control": "no-cache"})


@router.get("/cap/{identifier}.xml", response_class=Response)
def cap_message(store: TheStore, identifier: str) -> Response:
    """One CAP 1.2 message. It never changes."""
    if re.fullmatch(r"opswind\.[0-9a-f]{24}", identifier):
        path = cap_file(store.folders, identifier)
        if not path.is_file():  # The feed lists a message a moment before it is on disk.
            for chain in store.read.all(CHAINS, CHAIN).values():
                if chain.unwritten and chain.newest.identifier == identifier:
                    return Response(chain.unwritten, media_type=CAP_TYPE)
        if path.is_file():
            return Response(path.read_bytes(), media_type=CAP_TYPE)
    raise HTTPException(404, "No such CAP message")


@router.get("/api/v1/dead-letters")
def dead_letters(store: TheStore) -> list[sinks.DeadLetter]:
    """The events that a sink gave up on, newest first."""
    names = store.settings.sinks.streams
    letters = (letter for name in names for letter in sinks.dead_letters(store, name))
    return sorted(letters, key=lambda letter: letter.time, reverse=True)


@router.get("/api/v1/schemas")
def event_types() -> list[str]:
    """The event types, each of which has a schema."""
    return sorted(path.stem for path in SCHEMAS.glob("*.json"))


@router.get("/api/v1/schemas/{type}.json", response_class=Response)
def event_schema(type: str) -> Response:
    """The JSON Schema of an event type."""
    if type not in event_types():
        raise HTTPException(404, "No such event type")
    return Response((SCHEMAS / f"{type}.json").read_bytes(), media_type="application/schema+json")
