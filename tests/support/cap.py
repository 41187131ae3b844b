"""Reading CAP as a receiver does, with the rules of the standard that its schema misses."""

import re
from datetime import datetime

import shapely
from lxml import etree


def parse(xml):
    """The document without its namespace, for short paths."""
    root = etree.fromstring(xml.encode() if isinstance(xml, str) else xml)
    for element in root.iter():
        element.tag = etree.QName(element).localname
    return root


def time_of(element, tag):
    text = element.findtext(tag)
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-00:00", text)
    return datetime.fromisoformat(text)


def triple(alert):
    return ",".join(alert.findtext(tag) for tag in ("sender", "identifier", "sent"))


def references(alert):
    return alert.findtext("references", "").split()


def parameters(info):
    return {p.findtext("valueName"): p.findtext("value") for p in info.iter("parameter")}


def polygons(info):
    """In longitude and latitude."""
    rings = ([pair.split(",") for pair in p.text.split()] for p in info.iter("polygon"))
    return [shapely.Polygon([(float(lon), float(lat)) for lat, lon in ring]) for ring in rings]


def checked(documents):
    """The messages, parsed and oldest first, if they keep the rules. Give all that were sent."""
    alerts = sorted(map(parse, documents), key=lambda alert: time_of(alert, "sent"))
    assert len({alert.findtext("identifier") for alert in alerts}) == len(alerts)
    for index, alert in enumerate(alerts):
        assert not re.search(r"[\s,<&]", alert.findtext("identifier") + alert.findtext("sender"))
        assert not alert.findtext("identifier").startswith(("2.49.", "urn:oid"))
        assert bool(references(alert)) == (alert.findtext("msgType") != "Alert")
        sent, incident = time_of(alert, "sent"), alert.findtext("incidents")
        earlier = [a for a in alerts[:index] if a.findtext("incidents") == incident]
        assert all(time_of(a, "sent") < sent for a in earlier)
        valid = [a for a in earlier if any(time_of(i, "expires") > sent for i in a.iter("info"))]
        assert set(references(alert)) == set(map(triple, valid + earlier[-1:]))
        assert {info.findtext("language") for info in alert.iter("info")} == {"en-GB", "nl-NL"}
        for info in alert.iter("info"):
            _check_info(info, sent)
    return alerts


def _check_info(info, sent):
    assert time_of(info, "expires") > max(sent, time_of(info, "onset"))
    assert len(info.findtext("headline")) <= 160
    assert re.search("Unofficial|Onofficiële", info.findtext("headline"))
    assert parameters(info)["awareness_type"] == "1; Wind"
    assert parameters(info)["awareness_level"].endswith("; " + info.findtext("severity"))
    for pairs in (polygon.text.split() for polygon in info.iter("polygon")):
        assert len(pairs) >= 4 and pairs[0] == pairs[-1]
    assert all(polygon.is_valid for polygon in polygons(info))


def feed_messages(service):
    """The CAP messages that the feed links to."""
    feed = parse(service.http.get("/cap/feed.atom").raise_for_status().content)
    links = feed.findall("entry/link[@type='application/cap+xml']")
    return [parse(service.http.get(link.get("href")).raise_for_status().content) for link in links]


def cap_files(data_dir):
    return [path.read_bytes() for path in sorted((data_dir / "cap").glob("*.xml"))]
