import subprocess

import pytest

from opswind.config.settings import Settings
from opswind.service.embedded_redis import server_command
from opswind.store.store import Store
from tests.support.service import wait_for


@pytest.fixture
def store(tmp_path):
    """A replay's store, on an embedded server of its own."""
    store = Store(Settings(data_dir=tmp_path / "data", clock="data"))
    store.folders.prepare()
    with subprocess.Popen(server_command(store.folders)) as server:
        try:
            wait_for(store.redis.ping, "the server")
            yield store
        finally:
            server.kill()
