from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def pytest_itemcollected(item):
    item.add_marker("slow")


def _folder(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


@pytest.fixture(scope="session")
def data():
    """Real forecasts and observations, read in place."""
    return _folder("data")


@pytest.fixture(scope="session")
def schemas():
    """The CAP, CloudEvents and CoverageJSON schemas, read in place."""
    return _folder("schemas")
