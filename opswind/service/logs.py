"""Logs: one JSON object a line on standard error, or plain lines on a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime

_CHATTY = (
    "celery",
    "kombu",
    "httpx",
    "httpcore",
    "watchfiles",
    "uvicorn",
    "matplotlib",
    "findlibs",
)
_OF_APPRISE = "urllib3", "oauthlib", "requests_oauthlib"
"""Their lines quote addresses and tokens, at any level."""


class _JsonLines(logging.Formatter):
    def __init__(self, part: str) -> None:
        super().__init__()
        self._part = part

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "part": self._part,
            "pid": record.process,
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


def configure_logging(part: str, level: str) -> None:
    handler = logging.StreamHandler()
    plain = logging.Formatter(f"%(asctime)s {part}: %(message)s", "%H:%M:%S")
    handler.setFormatter(plain if sys.stderr.isatty() else _JsonLines(part))
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _CHATTY:  # httpx would also log download addresses, which are secrets.
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))
    for name in _OF_APPRISE:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    # A message that reaches a worker as it stops is put back, which is no news.
    logging.getLogger("kombu.transport.virtual").setLevel(logging.ERROR)
