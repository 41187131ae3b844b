import os
import socket

import pytest

from opswind.demo.directory import available_port, demo_directory, demo_settings
from opswind.errors import OpswindError


def test_a_taken_port_gives_way_to_a_free_one():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        other = available_port(port)
        socket.create_server(("127.0.0.1", other)).close()
    assert other != port == available_port(port)


def test_the_shell_has_no_say(tmp_path, monkeypatch):
    monkeypatch.setenv("OPSWIND_REDIS_URL", f"unix://{tmp_path}/real.sock")
    monkeypatch.setenv("opswind_http__host", "localhost")
    monkeypatch.setenv("CELERY_BROKER_URL", f"redis+socket://{tmp_path}/real.sock")
    settings = demo_settings(tmp_path, None)
    assert (settings.redis_url, settings.http.host, settings.mode) == (None, "127.0.0.1", "demo")
    assert "CELERY_BROKER_URL" not in os.environ


@pytest.fixture
def used(tmp_path):
    with demo_directory(tmp_path / "data") as folder:
        (folder / "products").mkdir()
        (folder / "products" / "run.nc").write_text("generated")
    return folder


def test_a_chosen_folder_is_kept_and_then_cleared_by_the_next_demo(used):
    assert (used / "products" / "run.nc").exists()
    with demo_directory(used):
        assert not list(used.iterdir())


@pytest.mark.parametrize("name", ["run.nc", "another.nc"])
def test_a_folder_that_was_used_since_the_demo_is_left_alone(used, name):
    (used / "products" / name).write_text("real")
    for _ in range(2):
        with pytest.raises(OpswindError, match="new or empty folder"), demo_directory(used):
            pass
    assert (used / "products" / name).read_text() == "real"
