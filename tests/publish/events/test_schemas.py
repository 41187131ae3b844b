import importlib
import re
from pathlib import Path

import opswind
from opswind.publish.events.base import EventData
from opswind.service.catalogue import CATALOGUE, schema_text
from opswind.web.routes.delivery import SCHEMAS

PACKAGE = Path(opswind.__file__).parent


def test_the_schema_files_are_current():
    files = {path.stem: path.read_text() for path in SCHEMAS.iterdir()}
    outdated = [type for type in CATALOGUE if files.pop(type, None) != schema_text(type)]
    assert not outdated and not files, "run python -m opswind.service.catalogue"


def test_every_kind_of_event_is_in_the_catalogue_and_on_the_events_page():
    named = set()
    for path in PACKAGE.rglob("*.py"):
        source = path.read_text()
        named |= set(re.findall(r'\bevent\(\s*"([a-z_.]+)"', source))
        if "EventData)" in source:
            importlib.import_module(
                ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            )
    assert {f"opswind.{name}.v1" for name in named} <= CATALOGUE.keys()
    assert set(EventData.__subclasses__()) == set(CATALOGUE.values())
    page = (Path(__file__).parents[3] / "docs" / "events.md").read_text()
    assert [type for type in CATALOGUE if f"`{type}`" not in page] == []
