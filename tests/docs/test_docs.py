"""The manual names only what exists."""

import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from opswind.config.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
    *(ROOT / name for name in ("CONTRIBUTING.md", "CHANGELOG.md")),
]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_configuration_examples_are_valid(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    for example in re.findall(r"(?s)```toml\n(.*?)```", text):
        values = tomllib.loads(example)
        for webhook in values.get("sinks", {}).get("webhooks", {}).values():
            webhook["secret"] = "whsec_" + "A" * 32  # The page sets it in the environment.
        Settings.model_validate(values)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


@pytest.mark.parametrize("name", ["docs/architecture.md", "docs/glossary.md", "CONTRIBUTING.md"])
def test_the_guides_to_the_source_name_files_that_exist(name):
    paths = re.findall(r"`(\w+/[\w/]+(?:\.py|/))`", (ROOT / name).read_text())
    assert paths
    assert [p for p in paths if not ((ROOT / "opswind" / p).exists() or (ROOT / p).exists())] == []


def test_the_methods_page_names_functions_and_tests_that_exist():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    rows = re.findall(r"(?m)^\|.*\| (`.+`) \| (`.+`) \|$", (ROOT / "docs/methods.md").read_text())
    assert len(rows) > 30
    for functions, claims in rows:
        for name in re.findall(r"`(.+?)`", functions):
            if "." in name:
                package = "" if name.startswith("validation.") else "opswind."
                module = import_module(package + name.rpartition(".")[0])
            assert hasattr(module, name.rpartition(".")[2]), name
        for claim in re.findall(r"`(.+?)`", claims):
            assert f"def {claim}(" in tests
