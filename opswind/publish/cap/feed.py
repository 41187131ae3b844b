"""The Atom feed: the newest CAP message of each warning."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from uuid import NAMESPACE_URL, uuid5
from xml.etree.ElementTree import Element

from opswind.config.sinks import CapSettings
from opswind.publish.cap.markup import add, document
from opswind.store.cap import Chain

CAP_TYPE = "application/cap+xml"
_SHORTEST_STAY = timedelta(hours=1)


def is_listed(chain: Chain, now: datetime) -> bool:
    """An ending stays for as long as a receiver could believe what it ends.

    In a replay that may be a moment, so the wall clock has a say too.
    """
    return chain.expires > now or datetime.now(UTC) - chain.changed < _SHORTEST_STAY


def atom_feed(chains: Iterable[Chain], now: datetime, base_url: str, settings: CapSettings) -> str:
    chains = sorted(chains, key=lambda chain: chain.changed, reverse=True)
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    add(feed, "id", _urn(settings.sender))
    add(feed, "title", f"Unofficial wind warnings from {settings.sender_name}")
    add(feed, "updated", _time(chains[0].changed if chains else datetime.now(UTC)))
    add(add(feed, "author"), "name", settings.sender_name)
    add(feed, "link", rel="self", href=f"{base_url}/feed.atom")
    for chain in (chain for chain in chains if is_listed(chain, now)):
        message, entry = chain.newest, add(feed, "entry")
        add(entry, "id", _urn(f"{message.sender},{message.identifier}"))
        add(entry, "title", message.headline)
        add(entry, "updated", _time(chain.changed))
        add(entry, "summary", message.description)
        address = f"{base_url}/{message.identifier}.xml"
        add(entry, "link", rel="alternate", type=CAP_TYPE, href=address)
    return document(feed)


def _urn(name: str) -> str:
    return uuid5(NAMESPACE_URL, f"urn:opswind:cap:{name}").urn


def _time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
