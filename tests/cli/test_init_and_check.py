import json
import re
import stat
import tomllib

import pytest

from opswind.config.settings import load_settings
from opswind.service.checks import checked, doubts, unread_sensor_files
from tests.support.commands import opswind, refusal
from tests.support.forecasts import site, write_regions
from tests.support.receivers import SECRET, Phone
from tests.support.sensors import crane


def found(tmp_path, config):
    (tmp_path / "opswind.toml").write_text(config)
    settings = checked(load_settings(tmp_path / "opswind.toml"))
    return [*doubts(settings), *unread_sensor_files(settings)]


def test_init_writes_what_works_also_with_its_examples_switched_on(tmp_path):
    opswind("init", cwd=tmp_path)
    text = (path := tmp_path / "opswind.toml").read_text()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert "left as it is" in refusal("init", path) and path.read_text() == text
    assert found(tmp_path, text) == []
    assert found(tmp_path, re.sub(r"(?m)^# (\[|\w+ = )", r"\1", text)) == []
    assert load_settings(path).sinks.notify["shift"].subjects == ("crane",)


def test_check_shows_what_holds_and_no_secret(tmp_path, monkeypatch):
    (path := tmp_path / "opswind.toml").write_text(
        'redis_url = "redis://:hush@127.0.0.1"\nhttp.token = "hush"\nknmi.api_key = "hush"\n'
        'sinks.heartbeat.url = "http://127.0.0.1/hush"\n'
        f'sinks.webhooks.a = {{url = "http://127.0.0.1/hush", secret = "{SECRET}"}}\n'
        'sinks.alertmanager.a.url = "http://user:hush@127.0.0.1"\n'
        + Phone().config()
        + crane()
        + '[[sensors]]\nstation = "boom"\nmqtt = {url = "mqtt://a", topic = "t", password = "hush"}'
    )
    monkeypatch.setenv("OPSWIND_HTTP__PORT", "9000")
    shown = opswind("check", "--config", path, "--show").stdout
    assert "hush" not in shown and SECRET[6:] not in shown
    settings = tomllib.loads(shown)
    assert (settings["http"]["port"], settings["retention"]["history_days"]) == (9000, 731)


def test_check_fails_on_swapped_coordinates_and_on_a_bad_file_that_is_named(tmp_path):
    (path := tmp_path / "opswind.toml").write_text('places.site_files = ["sites.csv"]')
    assert "sites.csv" in refusal("check", "--config", path)
    (tmp_path / "sites.csv").write_text("name,latitude,longitude,unit,red\nquay,4.05,51.96,kn,40\n")
    assert re.search("site 'quay' .* swapped", refusal("check", "--config", path))


@pytest.mark.parametrize(
    "place", [(51.96, 4.05), (60.4, 5.3), (25.0, 55.06), (-4.06, 39.65), (1.26, 103.8), (40.7, -74)]
)
def test_ports_the_world_over_are_not_taken_for_swapped(tmp_path, place):
    assert found(tmp_path, site("quay", latitude=place[0], longitude=place[1])) == []


def test_regions_and_stations_can_be_swapped_too(tmp_path):
    mast = "[stations.mast]\nlatitude = 5\nlongitude = 52\n"
    (doubt,) = found(tmp_path, write_regions(tmp_path, port=(51.9, 4, 52, 4.2)) + mast)
    assert doubt.startswith("region 'port'") and doubt.endswith("so do 1 more")


def test_a_misspelt_subject_would_silence_a_recipient(tmp_path):
    subjects = json.dumps(["crane", "260", "knmi-cy43-p1", "krane"])
    (doubt,) = found(tmp_path, crane() + Phone().config(extra=f"subjects = {subjects}"))
    assert "sinks.notify.shift.subjects: 'krane'" in doubt and "nearest: 'crane'" in doubt


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        (None, "no file that can be read"),
        ("time (UTC),gust (m/s)", None),
        ("time (UTC),gust", "unit"),
        ("a,b", "no header"),
    ],
)
def test_a_followed_file_is_tried(tmp_path, header, doubt):
    if header:
        rows = "".join(f"2026-07-01 00:00:{second:02},12.{second}\n" for second in range(9))
        (tmp_path / "boom.csv").write_text(f"{header}\n{rows}")
    doubted = found(tmp_path, crane() + '[[sensors]]\nstation = "boom"\nfile = "boom.csv"\n')
    assert [doubt in own for own in doubted] == ([True] if doubt else [])


def test_a_test_message_that_does_not_arrive_fails_the_command(tmp_path):
    with Phone() as phone, Phone(lambda _: 403) as barred:
        config = phone.config(extra='language = "nl"') + barred.config("night")
        (path := tmp_path / "opswind.toml").write_text(config)
        done = opswind("test-message", "--config", path, check=False)
    assert phone.titles == ["Testbericht van opswind"]
    assert done.returncode == 1 and "notify.night (address.1): ntfy: HTTP 403" in done.stderr
