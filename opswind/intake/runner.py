"""The intake process: a thread for each KNMI dataset and each feed, and one for notifications."""

import logging
import threading
from contextlib import ExitStack, suppress

import redis

from opswind.intake.feeds.follower import Follower
from opswind.intake.knmi.feed import Feed
from opswind.intake.knmi.notifications import Notifications
from opswind.intake.status import FeedStatus
from opswind.store.intake import CONNECTED, FEEDS, NOTIFICATIONS
from opswind.store.store import Store

_HEARTBEAT_SECONDS = 1
log = logging.getLogger(__name__)


def follow(store: Store, stop: threading.Event | None = None) -> None:
    """Put what is published in the inbox, until `stop` is set or the process is ended."""
    settings, stop = store.settings.knmi, stop or threading.Event()
    if store.settings.intake_unused:
        return
    subscribed = threading.Event()
    datasets = [Feed(store, name, subscribed) for name in settings.datasets if settings.api_key]
    feeds: list[Feed | Follower] = [*datasets, *(Follower(store, f) for f in store.settings.feeds)]
    notices = [FeedStatus(store, NOTIFICATIONS)] if datasets and settings.notification_key else []
    while not _begin(store, [feed.status for feed in feeds] + notices):
        if stop.wait(_HEARTBEAT_SECONDS):
            return
    with ExitStack() as running:
        for feed in feeds:
            thread = threading.Thread(target=feed.run, name=feed.status.name, daemon=True)
            thread.start()
            running.callback(thread.join)
            running.callback(feed.stop)
        for status in notices:
            notifications = Notifications(settings, datasets, status, subscribed)
            notifications.start()
            running.callback(notifications.stop)
        while not stop.wait(_HEARTBEAT_SECONDS):
            with suppress(redis.RedisError):
                if subscribed.is_set():
                    store.redis.set(CONNECTED, 1, ex=10 * _HEARTBEAT_SECONDS)
                else:
                    store.redis.delete(CONNECTED)


def _begin(store: Store, statuses: list[FeedStatus]) -> bool:
    try:
        # A feed that is no longer configured must not go on failing in the metrics.
        for name in set(store.redis.hkeys(FEEDS)) - {status.name for status in statuses}:
            store.redis.hdel(FEEDS, name)
        for status in statuses:
            status.begin()
    except redis.RedisError as error:
        log.warning("waiting for Redis: %s", error)
        return False
    return True
