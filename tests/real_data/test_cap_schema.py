import json

import jsonschema
import shapely
from lxml import etree

from opswind.config.sinks import CapSettings
from opswind.publish.cap.message import compose
from opswind.publish.events.base import warning_event
from tests.support.announcing import NOON, area, expected, observed

LEVELS = area("yellow", shapely.box(3, 51, 7, 54)), area("red", shapely.box(4, 52, 5, 53))
WARNINGS = [
    observed(name="<A&B>\x00"),
    observed(latitude=None, stale=True),
    expected(level="red", areas=LEVELS),
    expected("NL007", kind="region", probability=0.4),
    expected("crane", kind="site", variable="wind_speed", areas=()),
]


def test_every_kind_of_message_passes_the_oasis_schema(schemas):
    schema = etree.XMLSchema(etree.parse(schemas / "CAP-v1.2.xsd"))
    for warning in WARNINGS:
        for mode, reason in (("live", "subsided"), ("demo", "withdrawn")):
            earlier = []
            for i, state in enumerate([warning, warning.updated("peak"), warning.ended(reason)]):
                options = {
                    "identifier": f"m{i}",
                    "now": NOON,
                    "mode": mode,
                    "settings": CapSettings(),
                }
                earlier, xml = compose(state, earlier, **options)
                schema.assertValid(etree.fromstring(xml.encode()))


def test_events_pass_the_cloudevents_schema(schemas):
    schema = json.loads((schemas / "cloudevents.json").read_text())
    for warning in WARNINGS:
        event = json.loads(warning_event(warning, NOON, NOON, "live").to_json())
        assert list(jsonschema.Draft7Validator(schema).iter_errors(event)) == []
