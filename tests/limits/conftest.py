import pytest

from tests.limits.capped import capped_reader


@pytest.fixture(scope="session")
def capped():
    with capped_reader() as read:
        yield read


@pytest.fixture
def refused(capped, tmp_path):
    """Asserts a refusal of one line with the file and the cause, after a cheap look by the watcher.

    The content is bytes, or a function that writes a path.
    """

    def check(kind, content, cause, name="input", **limits):
        path = tmp_path / name
        content(path) if callable(content) else path.write_bytes(content)
        glance, answer = capped("sniff", path), capped(kind, path, **limits)
        path.unlink()
        assert isinstance(glance, list), glance
        assert str(answer).startswith(str(path)), answer
        assert cause in answer
        assert "\n" not in answer

    return check
