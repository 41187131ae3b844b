"""What stands downstream of the sinks: a webhook receiver and an MQTT subscriber."""

import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5

from tests.support.service import free_port, wait_for

KEY = b"a key that only the tests ever use"
SECRET = "whsec_" + base64.b64encode(KEY).decode()


class WebhookReceiver:
    """Keeps the events that are signed rightly and that `answer` gives a 2xx."""

    def __init__(self, answer=lambda event: 204):
        self.answer, self.events, self.paths, self.port = answer, [], [], free_port()
        self.url = f"http://127.0.0.1:{self.port}/hook?token=hush-hush"

    def config(self, name, extra=""):
        return f'[sinks.webhooks.{name}]\nurl = "{self.url}"\nsecret = "{SECRET}"\n{extra}\n'

    def __enter__(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                receiver.paths.append(self.path)
                status = receiver.answer(json.loads(body)) if _signed(self.headers, body) else 401
                if status < 300:
                    receiver.events.append(json.loads(body))
                self.send_response(status)
                self.send_header("location", "/elsewhere")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


def _signed(headers, body):
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.new(KEY, signed, hashlib.sha256).digest()
    return headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()


class MqttSubscriber:
    def __init__(self, port, topic="opswind/#", login=None):
        self.messages, self._port, self._subscribed = [], port, threading.Event()
        client = self._client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _, __, message: self.messages.append(message)
        if login:
            client.username_pw_set(*login)

    @property
    def events(self):
        return [json.loads(message.payload) for message in self.messages]

    def __enter__(self):
        self._client.connect("127.0.0.1", self._port)
        self._client.loop_start()
        wait_for(self._subscribed.is_set, "the subscription")
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
