import os
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from tests.support.pipeline import Pipeline
from tests.support.service import Service

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """In CI a skip is a failure, so that no test goes unnoticed."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report


def pytest_collection_modifyitems(items):
    """The folders with long tests go first, so that no worker is left alone with one at the end."""
    long = "chaos", "system", "real_data", "properties", "pipeline"
    items.sort(key=lambda item: [name not in item.path.parts for name in long])


@pytest.fixture(autouse=True)
def _no_settings_from_the_shell(monkeypatch):
    for name in [name for name in os.environ if name.startswith("OPSWIND_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def start_service(tmp_path):
    """Starts real services, which are stopped when the test ends."""
    started = []

    def start(config="", *arguments, **options):
        service = Service(options.pop("folder", tmp_path), config, *arguments, **options)
        started.append(service)
        return service.start()

    yield start
    for service in started:
        service.stop()


@pytest.fixture
def start_pipeline(tmp_path):
    """As `start_service`, without the supervisor: for what the jobs do."""
    with ExitStack() as started:
        yield lambda *config, **options: started.enter_context(
            Pipeline(options.pop("folder", tmp_path), *config, **options)
        )
