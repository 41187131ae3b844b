"""A crane with its own anemometer, and samples told by the second of a summer day."""

from tests.support.forecasts import DAY, SOURCES, site

WRITE_TOKEN = "a-token-for-writing"
BEARER = {"Authorization": f"Bearer {WRITE_TOKEN}"}
START = DAY.timestamp()


def crane(id="crane", sensor="boom", **keys):
    """At 65 m, with thresholds of 17, 20 and 25 m/s."""
    return site(id, 65, **{"sensor": sensor, "yellow": 17, "orange": 20, "red": 25} | keys)


def terminal(*sites):
    return f'http.write_token = "{WRITE_TOKEN}"\n' + SOURCES + "".join(sites or [crane()])


def samples(first, speeds, step=1, station="boom", name="wind_speed", **others):
    return [
        {"station": station, "time": START + first + index * step, name: speed} | others
        for index, speed in enumerate(speeds)
    ]


def post(service, items):
    return service.http.post("/api/v1/observations", json=items, headers=BEARER)


def send(service, *arguments, **options):
    answer = post(service, samples(*arguments, **options))
    assert (answer.status_code, answer.json()["refused"]) == (202, [])


def measured_warnings(service):
    """Each message's status, level and peak."""
    found = service.warnings(kind="site", basis="observation")
    return [(own["status"], own["level"], own["peak"]) for own in found]
