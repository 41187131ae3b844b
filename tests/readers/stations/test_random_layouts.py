"""A known series, written in a random layout, comes back whole or gives an error."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from opswind import InputError
from tests.support.station_text import read_text

LAYOUTS = 400
PER_METRE_A_SECOND = {"m/s": 1, "km/h": 3.6, "kn": 1.943844, "knots": 1.943844, "mph": 2.236936}
NAMES = {
    "wind_speed": ["wind speed", "WindSpeed_avg", "WS", "Windsnelheid", "Mean speed", "Spd40m"],
    "gust": ["gust", "Max wind speed", "WS_max", "Windstoot", "Böe", "Wind Gust"],
    "wind_from_direction": ["direction", "WD", "Wind Dir (deg)", "Windrichting"],
}
OTHERS = ["Battery (V)", "Air temperature (°C)", "Wind chill", "Min speed", "Rotor speed (rpm)"]
TITLES = ["Quay 4", "Scan 250 ms", "Exported 2025-01-15 09:12 UTC", "Serial 2024-117", ""]
DATES = ["%Y-%m-%d", "%d-%m-%Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
ZONES = {"UTC": "UTC", "UTC+1": "Etc/GMT-1", "Europe/Amsterdam": "Europe/Amsterdam"}
STARTS = [(1, 14, 9), (3, 4, 9), (3, 30, 22), (10, 26, 22), (12, 31, 21)]


def series(rng):
    month, day, hour = rng.choice(STARTS)
    start, step = datetime(2024, month, day, hour, tzinfo=UTC), rng.choice([1, 10, 60])
    speeds = [round(rng.uniform(0.5, 25), 1) for _ in range(rng.randint(2, 30))]
    return pd.DataFrame(
        {
            "time": [start + timedelta(minutes=step * n) for n in range(len(speeds))],
            "wind_speed": speeds,
            "gust": [1.4 * speed for speed in speeds],
            "wind_from_direction": [rng.randint(1, 359) for _ in speeds],
        }
    )


def time_columns(rng, times):
    zone = rng.choice(list(ZONES))
    local = [time.to_pydatetime().astimezone(ZoneInfo(ZONES[zone])) for time in times]
    date, clock = rng.choice(DATES), rng.choice(CLOCKS)
    time = rng.choice([f"Time ({zone})"] * 4 + ["Time"])
    forms = rng.choice(
        [
            {time: f"{date} {clock}"},
            {"Date": date, time: clock},
            {"Year": "%Y", "Month": "%m", "Day": "%d", time: clock},
            {"timestamp": "%Y-%m-%dT%H:%M:%S%z"},
        ]
    )
    return [([name, ""], [own.strftime(form) for own in local]) for name, form in forms.items()]


def written(rng, known):
    separator = rng.choice(",;\t|")
    mark, place = rng.choice(".,"), rng.choice(["name", "name", "line", "cell", "title", None])
    columns, units = [], rng.choices(list(PER_METRE_A_SECOND), k=2)
    units = units if place in ("name", "line", "cell") else units[:1] * 2
    for role, unit in zip(NAMES, [*units, ""], strict=True):
        name = rng.choice(NAMES[role]) + (f" ({unit})" if unit and place == "name" else "")
        cells = [f"{value * PER_METRE_A_SECOND.get(unit, 1):.2f}" for value in known[role]]
        after = f" {unit}" if unit and place == "cell" else ""
        columns.append(([name, unit], [cell.replace(".", mark) + after for cell in cells]))
    for name in rng.sample(OTHERS, rng.randint(0, 3)):
        columns.append(([name, ""], [str(rng.randint(0, 99)) for _ in known.index]))
    rng.shuffle(columns)
    at = rng.choice([0, 0, len(columns)])
    columns[at:at] = time_columns(rng, known["time"])
    titles = rng.sample(TITLES, rng.randint(0, 2)) + [f"Unit: {units[0]}"] * (place == "title")
    header = list(zip(*(names for names, _ in columns), strict=True))[: 1 + (place == "line")]
    rows = list(zip(*(cells for _, cells in columns), strict=True))[:: rng.choice([1, 1, -1])]
    rows.insert(rng.randint(0, len(rows)), rng.choice([[], [""] * len(columns)]))
    text = io.StringIO()
    quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([*([title] for title in titles), *header, *rows])
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_a_known_series_comes_back_whole_or_not_at_all(tmp_path):
    whole = 0
    for seed in range(LAYOUTS):
        known = series(rng := random.Random(seed))
        try:
            records = read_text(tmp_path, written(rng, known))
        except InputError:
            continue
        assert records["time"].tolist() == known["time"].tolist(), seed
        for role in NAMES:
            assert records[role].tolist() == pytest.approx(known[role].tolist(), abs=0.01), seed
        whole += 1
    assert whole > LAYOUTS / 2  # The others lack a unit or a zone, or have an ambiguous date.
