"""Reaching Redis, as a client and as Celery's broker."""

from typing import Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from opswind.config.settings import Settings
from opswind.store.data_dir import DataDir

QUEUES = ("forecasts", "observations")
BROKER_PREFIX = "opswind:celery:"
_TIMEOUTS = {"socket_timeout": 10, "socket_connect_timeout": 3}
_TRANSPORT = {
    "global_keyprefix": BROKER_PREFIX,
    # Else sending a job sleeps for longer and longer while Redis is away.
    "max_retries": 0,
    # The ledger needs no acknowledgements in Redis. Each one that fails there costs the worker a
    # place to prefetch into, and with none left it never asks for a job again.
    "ack_emulation": False,
}


def redis_url(settings: Settings) -> str:
    if settings.redis_url:
        return settings.redis_url.get_secret_value()
    return f"unix://{DataDir(settings.data_dir).socket}"


def connect(settings: Settings, **special: Any) -> Any:
    """A client that gives text. It never retries by itself: a repeated write could land twice."""
    options: dict[str, Any] = {"decode_responses": True, "protocol": 2, **_TIMEOUTS, **special}
    options["retry"] = Retry(NoBackoff(), 0)
    if settings.redis_url:
        return redis.Redis.from_url(redis_url(settings), **options)
    return redis.Redis(unix_socket_path=str(DataDir(settings.data_dir).socket), **options)


def celery_app(settings: Settings) -> Any:
    """Celery only carries job ids. `jobs/ledger.py` sees to it that each job gets done."""
    from celery import Celery

    app = Celery("opswind", broker=_broker_url(settings), set_as_current=False)
    app.conf.update(
        broker_transport_options=_TRANSPORT | _TIMEOUTS,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        task_ignore_result=True,
        task_publish_retry=False,
        task_default_queue=QUEUES[0],
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,  # Only late-acked: none.
        worker_proc_alive_timeout=60,
    )
    return app


def _broker_url(settings: Settings) -> str:
    if not settings.redis_url:
        return f"redis+socket://{quote(str(DataDir(settings.data_dir).socket))}"
    # Celery reads an address otherwise than the client does, and fails on keys that it lacks.
    url, own = urlsplit(redis_url(settings)), connect(settings).get_connection_kwargs()
    user, password = (quote(own.get(key, ""), safe="") for key in ("username", "password"))
    login, database = f"{user}:{password}@" if user or password else "", own.get("db", 0)
    if url.scheme == "unix":
        return f"redis+socket://{login}{quote(own['path'])}?virtual_host={database}"
    address = f"{url.scheme}://{login}{url.netloc.rpartition('@')[2]}/{database}"
    tls = {key: value for key, value in parse_qsl(url.query) if key.startswith("ssl_")}
    if url.scheme == "rediss":  # It would not check the certificate unless told to.
        return f"{address}?{urlencode({'ssl_cert_reqs': 'required'} | tls)}"
    return address
