"""The files in deploy/, and Debian's Redis, Prometheus and Alertmanager run by them."""

import json
import math
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import redis
import yaml

from tests.support.service import free_port, wait_for

DEPLOY = Path(__file__).parents[2] / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/opswind.json").read_text())
_GROUPS = yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"]
RULES = {rule["alert"]: rule["expr"] for group in _GROUPS for rule in group["rules"]}


def succeeds(*command, **options):
    """All that the command prints."""
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@contextmanager
def _running(command, folder):
    with subprocess.Popen(command, cwd=folder) as process:
        try:
            yield
        finally:
            process.kill()


@contextmanager
def redis_server(folder):
    """With the options of the compose file. Yields its URL."""
    port = free_port()
    url, where = f"redis://127.0.0.1:{port}/0", ("--bind", "127.0.0.1", "--port", str(port))
    with _running([*COMPOSE["redis"]["command"], *where], folder):
        with redis.Redis.from_url(url) as client:
            wait_for(client.ping, "Redis")
        yield url


class Prometheus:
    def __init__(self, http):
        self._http = http

    def get(self, path, **parameters):
        answer = self._http.get(f"/api/v1/{path}", params=parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()["data"]

    def query(self, expression):
        """The labels of each series that has a number."""
        found = self.get("query", query=expression)["result"]
        return [series["metric"] for series in found if math.isfinite(float(series["value"][1]))]

    def wait_for_scrape(self):
        """For one that began after this call."""
        now = self.get("query", query="time()")["result"][1]
        wait_for(lambda: self.query(f"up == 1 and timestamp(up) > {now}"), "a scrape")


@contextmanager
def prometheus(folder, target_port):
    """With the shipped configuration, but for the target's address and the pace."""
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "2s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [f"127.0.0.1:{target_port}"]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    command = "prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=series"
    with (
        _running([*command, f"--web.listen-address={address}", "--log.level=warn"], folder),
        httpx.Client(base_url=f"http://{address}", timeout=30, trust_env=False) as http,
    ):
        wait_for(lambda: http.get("/-/ready").is_success, "Prometheus")
        yield Prometheus(http)


class Alertmanager:
    """With the shipped configuration, but for the pace, and with `pager` as its receiver."""

    def __init__(self, folder, pager):
        config = yaml.safe_load((DEPLOY / "alertmanager/alertmanager.yml").read_text())
        config["route"] |= {"group_wait": "10ms", "group_interval": "1s"}
        config["receivers"][0]["webhook_configs"] = [{"url": pager.url}]
        (folder / "alertmanager.yml").write_text(yaml.safe_dump(config))
        self.url, self._folder, self._stack = f"http://127.0.0.1:{free_port()}", folder, ExitStack()

    def config(self, extra=""):
        return f'[sinks.alertmanager.pager]\nurl = "{self.url}"\n{extra}\n'

    def alerts(self):
        return httpx.get(f"{self.url}/api/v2/alerts", trust_env=False).raise_for_status().json()

    def __enter__(self):
        command = (
            *("prometheus-alertmanager", "--config.file=alertmanager.yml", "--storage.path=alerts"),
            *("--cluster.listen-address=", f"--web.listen-address={self.url[7:]}"),
        )
        self._stack.enter_context(_running([*command, "--log.level=error"], self._folder))
        wait_for(lambda: self.alerts() is not None, "Alertmanager")
        return self

    def __exit__(self, *_):
        self._stack.close()
