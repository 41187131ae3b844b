"""The broker of jobs reaches what the client reaches, whatever the form of `redis_url`."""

import subprocess

import pytest

from opswind.config.settings import Settings
from opswind.errors import OpswindError
from opswind.service.preflight import wait_for_redis
from opswind.store.connection import celery_app
from opswind.store.store import Store
from tests.support.service import free_port

pytestmark = pytest.mark.external


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, port, tls = tmp_path_factory.mktemp("redis"), free_port(), free_port()
    certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    certify += " -addext subjectAltName=IP:127.0.0.1 -keyout key -out certificate"
    subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
    (folder / "redis.conf").write_text(
        f"bind 127.0.0.1\nport {port}\ntls-port {tls}\nunixsocket {folder}/socket\n"
        "tls-cert-file certificate\ntls-key-file key\ntls-auth-clients no\nrequirepass p@ss\n"
        "user blind on >p@ss ~* +@all -@dangerous\nuser other on >p@ss ~else:* +@all\n"
    )
    with subprocess.Popen(["redis-server", "redis.conf"], cwd=folder) as process:
        yield {"folder": folder, "port": port, "tls": tls}
        process.kill()


@pytest.mark.parametrize(
    "form",
    [
        "unix://{folder}/socket?password=p%40ss&db=2",
        "redis://:p%40ss@127.0.0.1:{port}/2?health_check_interval=10",
        "redis://127.0.0.1:{port}?db=2&password=p%40ss",
        "rediss://:p%40ss@127.0.0.1:{tls}?db=2&ssl_ca_certs={folder}/certificate&client_name=x",
    ],
)
def test_the_broker_is_on_the_same_database(server, tmp_path, form):
    settings = Settings(data_dir=tmp_path, redis_url=form.format(**server))
    wait_for_redis(Store(settings), 10)
    with celery_app(settings).connection_for_write() as connection:
        assert connection.channel().client.client_info()["db"] == 2


@pytest.mark.parametrize(("user", "cause"), [("blind", "'info'"), ("other", "broker of jobs")])
def test_a_user_who_may_not_do_enough_is_refused_at_the_start(server, tmp_path, user, cause):
    url = f"redis://{user}:p%40ss@127.0.0.1:{server['port']}"
    with pytest.raises(OpswindError, match=cause):
        wait_for_redis(Store(Settings(data_dir=tmp_path, redis_url=url)), 10)
