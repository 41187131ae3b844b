"""Runs inside the image: a storm, the health check and a clean stop."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from pathlib import Path


def run(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)


def wait_for(condition, what):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(1)


def health(service):
    return run("python", "/opt/opswind/healthcheck.py", service.pid).returncode


assert (os.getuid(), Path.cwd()) == (10001, Path("/data"))
with socket.create_server(("127.0.0.1", 0)) as probe:
    port = probe.getsockname()[1]
os.environ |= {"OPSWIND_HTTP__HOST": "127.0.0.1", "OPSWIND_HTTP__PORT": str(port)}

demo = run("opswind", "demo", "--once", "--data-dir", "/tmp/demo")
assert demo.returncode == 0, demo.stderr
assert "orange" in demo.stdout.lower().split(), demo.stdout

with subprocess.Popen(["opswind", "run", "--clock", "data"]) as service:
    try:
        wait_for(lambda: health(service) == 0, "the health check to pass")
        files = sorted(path for path in Path("/tmp/demo/received").rglob("*") if path.is_file())
        for path in files:
            Path(shutil.copy(path, f"/data/inbox/.{path.name}")).rename(f"/data/inbox/{path.name}")
        wait_for(lambda: run("opswind", "events", "--stream", "warnings").stdout, "a warning")
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/healthz") as answer:
            assert json.load(answer) == {"alive": True}
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/") as answer:
            assert b"<html" in answer.read()
    finally:
        service.send_signal(signal.SIGTERM)
    assert service.wait(60) == 0
assert health(service) == 1
print(f"The image warned of a storm in {len(files)} files, was healthy, and stopped cleanly.")
