"""How commands reach a running service: one line of JSON each way, on a private unix socket."""

import json
import logging
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from opswind.errors import OpswindError
from opswind.store.data_dir import DataDir, private_folder

_REQUEST_SECONDS, _ANSWER_SECONDS = 2, 60
log = logging.getLogger(__name__)


class NotRunning(OpswindError):
    pass


class Listener:
    """Only the holder of the scheduler's lock may make one."""

    def __init__(self, folders: DataDir) -> None:
        self._path = folders.control_socket
        self._socket = socket.socket(socket.AF_UNIX)
        self._path.parent.parent.mkdir(exist_ok=True)
        private_folder(self._path.parent)
        self._path.unlink(missing_ok=True)
        self._socket.bind(str(self._path))
        self._socket.listen()

    def serve(self, answer: Callable[..., object], seconds: float) -> None:
        """Answer one request, if it comes in time."""
        if not select.select([self._socket], [], [], seconds)[0]:
            return
        with suppress(OSError, ValueError), self._socket.accept()[0] as connection:
            connection.settimeout(_REQUEST_SECONDS)
            request = json.loads(connection.makefile("rb").readline(1 << 20))
            try:
                reply = {"answer": answer(**request)}
            except OpswindError as error:
                reply = {"error": str(error)}
            except Exception as error:  # No question may bring the service down.
                log.exception("cannot answer a command")
                reply = {"error": f"the service could not answer: {type(error).__name__}"}
            connection.sendall(json.dumps(reply).encode() + b"\n")

    def close(self) -> None:
        self._socket.close()
        self._path.unlink(missing_ok=True)


def ask(folders: DataDir, command: str, **arguments: object) -> Any:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_ANSWER_SECONDS)
        try:
            connection.connect(str(folders.control_socket))
            connection.sendall(json.dumps({"command": command, **arguments}).encode() + b"\n")
            reply = json.loads(connection.makefile("rb").readline())
        except PermissionError:
            raise OpswindError(f"{folders.root}: run this as the service's own user") from None
        except (TimeoutError, ValueError, ConnectionResetError):
            raise OpswindError(f"{folders.root}: the service does not answer") from None
        except OSError:
            raise NotRunning(f"{folders.root}: no service is running there") from None
    if "error" in reply:
        raise OpswindError(reply["error"])
    return reply["answer"]
