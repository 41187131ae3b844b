"""Debian's Mosquitto as KNMI's notification service: MQTT over WebSockets, on loopback."""

import json
import subprocess
import uuid
from datetime import UTC, datetime
from pathlib import Path

from paho.mqtt import publish

from tests.support.mosquitto import Mosquitto
from tests.support.service import free_port

NOTIFICATION_KEY = "stand-in-notification-key-91c2"


def _refusing(folder, dataset):
    """Only Mosquitto's plugin refuses a subscription; its plain lists just withhold messages."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "security.json"
    command = ["mosquitto_ctrl", "dynsec", "init", path, "token", NOTIFICATION_KEY]
    subprocess.run(command, check=True, capture_output=True)
    rules, topics = json.loads(path.read_text()), f"dataplatform/file/v1/{dataset}/#"
    rules["roles"][0]["acls"] += [
        {"acltype": "subscribePattern", "topic": topics, "allow": False, "priority": 2},
        {"acltype": "subscribePattern", "topic": "#", "allow": True, "priority": 1},
    ]
    path.write_text(json.dumps(rules))
    plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"))
    return f"plugin {plugin}\nplugin_opt_config_file {path}"


class NotificationService(Mosquitto):
    """`port` takes plain MQTT from anyone. `url` takes WebSockets, with the key as password."""

    def __init__(self, folder, refused=None):
        """`refused` is a dataset that cannot be subscribed to."""
        websockets, passwords = free_port(), folder / "passwords"
        settings = (
            f"allow_anonymous true\nlistener {websockets} 127.0.0.1\nprotocol websockets\n"
            "socket_domain ipv4\n"
        )
        settings += _refusing(folder, refused) if refused else f"password_file {passwords}"
        super().__init__(folder, settings, more_ports=[websockets])
        self.url = f"ws://127.0.0.1:{websockets}/mqtt"
        subprocess.run(
            ["mosquitto_passwd", "-c", "-b", passwords, "token", NOTIFICATION_KEY], check=True
        )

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
