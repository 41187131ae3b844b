"""`opswind inspect`."""

import json

from tests.support import grib
from tests.support.commands import opswind

TABLE = "time{},Spd40m (kn),Spd40mMax (kn),Spd40mMin (kn),Battery\n2024-01-14 12:00,20,30,9,12\n"


def test_it_tells_of_each_input_and_fails_if_one_is_refused(tmp_path):
    (tmp_path / "mast.csv").write_text(TABLE.format(" (UTC+1)"))
    (tmp_path / "local.csv").write_text(TABLE.format(""))
    humidity = grib.message("humidity", 80, 2, edition=2, centre=85)
    (tmp_path / "run").write_bytes(grib.wind(9) + grib.wind(12, 100) + grib.gust(14) + humidity)
    names = "mast.csv", "local.csv", "run"
    done = opswind("inspect", *names, "--format", "json", check=False, cwd=tmp_path)
    facts = {(own["file"], own["topic"]): own["value"] for own in json.loads(done.stdout)}
    assert (done.returncode, done.stderr) == (1, "")
    assert facts["mast.csv", "gust"] == facts["local.csv", "gust"] == "'Spd40mMax (kn)'"
    assert (facts["mast.csv", "unit"], facts["mast.csv", "time zone"]) == ("kn", "UTC+01:00")
    assert facts["mast.csv", "passed over, as wind that is not needed"] == "'Spd40mMin (kn)'"
    assert "2024-01-14 11:00 UTC, at 40 m" in facts["mast.csv", "station mast"]
    assert "has no time zone" in facts["local.csv", "refused"]
    assert "u at 10, 100 m" in facts["run", "fields"]
    assert facts["run", "passed over"] == "2r (not needed)"
    for_people = opswind("inspect", "run", cwd=tmp_path).stdout
    assert for_people.startswith("run\n  format: ")
