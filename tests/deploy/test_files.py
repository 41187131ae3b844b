"""What can be checked without a Docker engine, Grafana or a running systemd."""

import re
import sys
from itertools import product
from pathlib import Path

import pytest
import yaml

from opswind.config.settings import load_settings
from opswind.service.roles import SHAREABLE, Role, choose_roles
from tests.support.deployment import COMPOSE, DASHBOARD, DEPLOY, RULES, succeeds


def read(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def on_the_host(service, path):
    """The file that a container finds at `path`."""
    mounts = (volume.split(":")[:2] for volume in COMPOSE[service]["volumes"])
    ((source, target),) = (mount for mount in mounts if Path(path).is_relative_to(mount[1]))
    return DEPLOY / source / Path(path).relative_to(target)


@pytest.mark.parametrize("key", ["", "a-key"])
def test_the_stack_has_every_role_and_none_that_would_be_refused(monkeypatch, key):
    def roles(service):
        variables, words = COMPOSE[service]["environment"], COMPOSE[service]["command"]
        for name, value in variables.items():
            monkeypatch.setenv(name, value.replace("${OPSWIND_KNMI__API_KEY:-}", key))
        settings = load_settings(on_the_host(service, variables["OPSWIND_CONFIG"]))
        return set(choose_roles(settings, [Role(word) for word in words[2::2]]))

    assert set(Role) - roles("opswind") == ({Role.redis} if key else {Role.redis, Role.intake})
    assert roles("workers") <= SHAREABLE and "ports" not in COMPOSE["workers"]


def test_the_stack_listens_on_loopback_only_and_bounds_its_logs():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}
    assert all(service["logging"]["options"]["max-size"] for service in COMPOSE.values())


def test_grafana_finds_the_dashboard_and_its_data_source():
    (provider,) = read("grafana/provisioning/dashboards/opswind.yml")["providers"]
    home = COMPOSE["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert list(on_the_host("grafana", provider["options"]["path"]).iterdir()) == [
        on_the_host("grafana", home)
    ]
    (source,) = read("grafana/provisioning/datasources/prometheus.yml")["datasources"]
    panels = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}


def test_no_panel_covers_another():
    cells = [
        cell
        for at in (panel["gridPos"] for panel in DASHBOARD["panels"])
        for cell in product(range(at["x"], at["x"] + at["w"]), range(at["y"], at["y"] + at["h"]))
    ]
    assert len(cells) == len(set(cells)) and max(cells)[0] == 23


def test_every_alert_is_documented_and_is_tested_both_firing_and_quiet():
    tests = read("prometheus/rules.test.yml")["tests"]
    checks = (check for test in tests for check in test["alert_rule_test"])
    tested = {(check["alertname"], bool(check["exp_alerts"])) for check in checks}
    assert tested == set(product(RULES, (True, False)))
    page = (DEPLOY.parent / "docs/deployment.md").read_text()
    assert set(re.findall(r"`(Opswind\w+)`", page)) == set(RULES)


@pytest.mark.external
def test_promtool_passes_the_configuration_and_the_rule_tests():
    succeeds("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    succeeds("promtool", "test", "rules", DEPLOY / "prometheus/rules.test.yml")


@pytest.mark.external
def test_systemd_accepts_the_unit_and_finds_it_hardened(tmp_path):
    unit, text = tmp_path / "opswind.service", (DEPLOY / "opswind.service").read_text()
    unit.write_text(text.replace("/opt/opswind/bin", str(Path(sys.executable).parent)))
    # An unknown key is only a remark, and leaves the exit status at 0.
    assert unit.name not in succeeds("systemd-analyze", "verify", unit)
    succeeds("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
