"""How much input is too much. Each default lies above what users really bring."""

from pydantic import PositiveFloat, PositiveInt

from opswind.config.section import Section


class Limits(Section):
    file_gb: PositiveFloat = 32.0
    station_file_gb: PositiveFloat = 0.25
    archive_members: PositiveInt = 20_000
    expansion_ratio: PositiveFloat = 200.0
    grid_points: PositiveInt = 6_000_000
    grib_messages: PositiveInt = 100_000
    steps: PositiveInt = 1000
    rows: PositiveInt = 5_000_000
    sites: PositiveInt = 20_000
