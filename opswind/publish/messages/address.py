"""Sending a message to one address, through Apprise."""

import logging
import re
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import SecretStr

from opswind.publish.messages.message import Message
from opswind.publish.sinks.base import Refused, Unavailable

_LATE = timedelta(minutes=5)
# These render Markdown and mentions in what Apprise passes to them as text.
_CHATS = "Discord", "GoogleChat", "Guilded", "Mattermost", "RocketChat", "Zulip"
_LOOKALIKES = str.maketrans("*_~`[]<>@|\\", "＊＿～｀［］＜＞＠｜＼")
_LINK = re.compile(r"https?://[^\s\[\]<>@]+")


class Address:
    """Raises `ValueError` if Apprise does not understand the address."""

    def __init__(self, url: SecretStr, timeout_seconds: float) -> None:
        import apprise  # It takes most of a second to load its services.

        logging.getLogger("apprise").propagate = False  # Its lines quote addresses.
        asset = apprise.AppriseAsset(app_id="opswind", app_desc="opswind", async_mode=False)
        service = apprise.Apprise.instantiate(url.get_secret_value(), asset=asset)
        if service is None:
            raise ValueError("not an address that Apprise can use; see https://appriseit.com")
        service.socket_read_timeout = service.socket_connect_timeout = timeout_seconds
        self._apprise, self.service = apprise.Apprise([service]), str(service.service_name)
        self._is_chat = type(service).__name__.removeprefix("Notify") in _CHATS
        # Apprise escapes the body for such a service, and not always the title.
        self._is_markdown = service.resolve_format(apprise.NotifyFormat.TEXT) == "markdown"
        self.complaints: list[str] = []
        """Apprise's words on the last failure. They may hold a secret."""

    def send(self, event: str) -> None:
        message = Message.model_validate_json(event)
        title, body = message.title, message.body
        if message.mode == "live" and datetime.now(UTC) - message.time > _LATE:
            body = f"{message.late}\n{body}"
        if self._is_chat or self._is_markdown:
            title = _inert(title)
        if self._is_chat:
            body = "\n".join(map(_inert, body.split("\n")))
        self.complaints = []
        options: dict[str, Any] = {"log_callback": self._note, "log_level": logging.WARNING}
        if self._apprise.notify(body, title, message.tone, "text", **options):
            return
        found = re.search(r"error[= ](\d{3})\b", " ".join(self.complaints))
        status = found and found[1]
        # To chat services a wrong address is a bad request too, so only the size is final.
        failure = Refused if status == "413" else Unavailable
        raise failure(f"{self.service}: {f'HTTP {status}' if status else 'not sent'}")

    def tend(self) -> None:
        """No connection is kept."""

    def _note(self, entry: Any, service: Any) -> None:
        self.complaints.append(str(entry.message))


def _inert(line: str) -> str:
    """Our own words hold none of these signs, so only users' names change."""
    return line if _LINK.fullmatch(line) else line.translate(_LOOKALIKES)
