"""Reaching an MQTT broker, to publish or to subscribe."""

from urllib.parse import urlsplit

from paho.mqtt.client import Client

from opswind.config.sinks import BrokerSettings


def prepare_client(client: Client, broker: BrokerSettings) -> tuple[str, int]:
    """Give it the login and TLS. Returns the host and the port to connect to."""
    url = urlsplit(broker.url.get_secret_value())
    if broker.username or broker.password:
        password = broker.password.get_secret_value() if broker.password else None
        client.username_pw_set(broker.username or "", password)
    if secure := url.scheme == "mqtts":
        client.tls_set()
    return url.hostname or "", url.port or (8883 if secure else 1883)
