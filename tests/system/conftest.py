import pytest

from tests.support.browser import chromium, set_zone


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        set_zone(browser, "UTC")
        yield browser
