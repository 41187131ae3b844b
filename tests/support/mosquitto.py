"""Debian's Mosquitto, on loopback."""

import getpass
import shutil
import socket
import subprocess

from tests.support.service import free_port, wait_for


class Mosquitto:
    """It listens on `port`. `settings` are more lines of its configuration."""

    def __init__(self, folder, settings="allow_anonymous true", *, more_ports=()):
        folder.mkdir(parents=True, exist_ok=True)
        self.port, self._more_ports, self.process = free_port(), more_ports, None
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._config, self._log = folder / "mosquitto.conf", folder / "mosquitto.log"
        # Started by root, it would become a user who cannot read the folder.
        self._config.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )

    def start(self):
        command = [shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", self._config]
        with self._log.open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(self._listens, "Mosquitto")
        return self

    def stop(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def _listens(self):
        assert self.process.poll() is None, self._log.read_text()
        for port in (self.port, *self._more_ports):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)):
                    return False
        return True
