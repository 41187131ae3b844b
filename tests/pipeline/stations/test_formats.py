import gzip
import json

from tests.support.synop import synop

CONFIG = """
[[loggers]]
files = "kraan*.csv"
station = "crane-7"
time_zone = "Europe/Amsterdam"
stamp = "end"
height = 10
"""


def test_the_inbox_takes_every_format_by_content_and_a_loggers_gust_warns(start_pipeline, tmp_path):
    coverage = {
        "type": "Coverage",
        "eumetnet:locationId": "06280",
        "domain": {"axes": {"t": {"values": ["2024-02-22T12:00:00Z"]}}},
        "ranges": {"ff": {"values": [8]}, "gff": {"values": [13]}},
    }
    logger = "Kraan 7\nTijd;Windsnelheid (kn);Windstoot (kn)\n22-2-2024 13:00;30,5;45,0\n"
    files = {
        "a": gzip.compress(b"# STN,YYYYMMDD,HH,FH,FX\n260,20240222,12,70,110\n"),
        "b": synop([370], [8.0], [(12.0, 30.0)]),
        "c": json.dumps(coverage).encode(),
        "kraan_20240222.csv": logger.encode("utf-16"),
        "unknown.csv": logger.encode(),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    service = start_pipeline(CONFIG)
    service.feed(*(tmp_path / name for name in files))
    recorded = [event["data"] for event in service.events(type="observation.recorded")]
    gusts = {data["station"]: data["gust"] for data in recorded}
    assert gusts == {"06260": 11, "06370": 12, "06280": 13, "crane-7": 23.15}
    assert service.warnings(subject="crane-7")[0]["level"] == "yellow"
    assert "has no time zone" in json.dumps(service.events("system"))
