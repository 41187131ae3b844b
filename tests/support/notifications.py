"""Debian's Mosquitto as KNMI's notification service: MQTT over WebSockets, on loopback."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import uuid
from datetime import UTC, datetime

from paho.mqtt import publish

from tests.support.service import free_port, wait_for

NOTIFICATION_KEY = "stand-in-notification-key-91c2"
_SEARCH = f"{os.environ.get('PATH', '')}:/usr/sbin"


class NotificationService:
    """`port` takes plain MQTT from anyone. `url` takes WebSockets, with the key as password."""

    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.port, self._websockets, self._process = free_port(), free_port(), None
        self.url = f"ws://127.0.0.1:{self._websockets}/mqtt"
        self._config, self._log = folder / "mosquitto.conf", folder / "mosquitto.log"
        passwords = folder / "passwords"
        subprocess.run(
            ["mosquitto_passwd", "-c", "-b", passwords, "token", NOTIFICATION_KEY], check=True
        )
        self._config.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
            f"listener {self._websockets} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n"
            f"password_file {passwords}\n"
        )

    def start(self):
        with self._log.open("a") as log:
            command = [shutil.which("mosquitto", path=_SEARCH), "-c", self._config]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(self._listens, "Mosquitto")
        return self

    def stop(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def environment(self):
        return {
            "OPSWIND_KNMI__NOTIFICATION_KEY": NOTIFICATION_KEY,
            "OPSWIND_KNMI__NOTIFICATION_URL": self.url,
        }

    def announce(self, dataset, name, api_url, *, what="created", times=1):
        data = {"datasetName": dataset, "datasetVersion": "1.0", "filename": name}
        data["url"] = f"{api_url}/datasets/{dataset}/versions/1.0/files/{name}/url"
        message = {
            "specversion": "1.0.0",
            "type": f"nl.knmi.dataplatform.file.{what}.v1",
            "source": "https://dataplatform.knmi.nl",
            "id": str(uuid.uuid4()),
            "time": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
            "datacontenttype": "application/json",
            "data": data,
        }
        topic = f"dataplatform/file/v1/{dataset}/1.0/{what}"
        publish.multiple([(topic, json.dumps(message), 1, False)] * times, "127.0.0.1", self.port)

    def _listens(self):
        assert self._process.poll() is None, self._log.read_text()
        for port in (self.port, self._websockets):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)):
                    return False
        return True
