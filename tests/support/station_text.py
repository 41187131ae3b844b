"""Reading a station file that a test spells out."""

import tomllib

from opswind.config.settings import Settings
from opswind.readers.stations.formats import read_stations


def read_text(folder, content, config="", *, name="crane.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_stations([path], Settings(**tomllib.loads(config)))


def values(records, *columns):
    """Rows as plain tuples: times as `2024-02-22 12:00`, two decimals, None for missing."""
    table = records.assign(time=records["time"].dt.strftime("%Y-%m-%d %H:%M"))[list(columns)]
    return [tuple(map(_plain, row)) for row in table.itertuples(index=False)]


def _plain(value):
    if isinstance(value, float):
        return round(value, 2) if value == value else None
    return value
