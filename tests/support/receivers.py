"""What stands downstream of the sinks: a webhook receiver, a phone, a mail server and MQTT."""

import base64
import email.policy
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler, ThreadingTCPServer

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5

from tests.support.service import free_port, wait_for

KEY = b"a key that only the tests ever use"
SECRET = "whsec_" + base64.b64encode(KEY).decode()


class HttpReceiver:
    """Keeps the JSON bodies that `answer` gives a 2xx."""

    def __init__(self, answer=lambda event: 204):
        self.answer, self.events, self.paths, self.port = answer, [], [], free_port()
        self.url = f"http://127.0.0.1:{self.port}/hook?token=hush-hush"

    def admits(self, headers, body):
        return True

    def __enter__(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                receiver.paths.append(self.path)
                event = json.loads(body or "null")
                status = receiver.answer(event) if receiver.admits(self.headers, body) else 401
                if status < 300:
                    receiver.events.append(event)
                self.send_response(status)
                self.send_header("location", "/elsewhere")
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class WebhookReceiver(HttpReceiver):
    """Takes only what is signed rightly."""

    def config(self, name, extra=""):
        return f'[sinks.webhooks.{name}]\nurl = "{self.url}"\nsecret = "{SECRET}"\n{extra}\n'

    def admits(self, headers, body):
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        digest = hmac.new(KEY, signed, hashlib.sha256).digest()
        return headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()


class Phone(HttpReceiver):
    """Stands in for an ntfy server."""

    def __init__(self, answer=lambda message: 200):
        super().__init__(answer)
        self.address = f"ntfy://127.0.0.1:{self.port}/hush-hush"

    def config(self, name="shift", extra=""):
        return f'[sinks.notify.{name}]\nurls = ["{self.address}"]\n{extra}\n'

    @property
    def titles(self):
        return [message["title"].removeprefix("EXERCISE. ") for message in self.events]

    @property
    def bodies(self):
        return [message["message"].removeprefix("EXERCISE. ") for message in self.events]


class MailServer(ThreadingTCPServer):
    """As little of SMTP as takes a mail."""

    def __init__(self):
        self.mails = mails = []

        class Handler(StreamRequestHandler):
            def handle(self):
                self.wfile.write(b"220 ready\r\n")
                for line in self.rfile:
                    if line.upper().startswith(b"DATA"):
                        self.wfile.write(b"354 go on\r\n")
                        text = b"".join(iter(self.rfile.readline, b".\r\n"))
                        mails.append(email.message_from_bytes(text, policy=email.policy.default))
                    self.wfile.write(b"250 ok\r\n")

        super().__init__(("127.0.0.1", 0), Handler)
        port = self.server_address[1]
        self.address = f"mailto://127.0.0.1:{port}?from=wind@example.org&to=shift@example.org"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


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
