"""From station files to records at the sensor, each with its quality."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from opswind.config.settings import Settings
from opswind.products.quality_control.flags import with_quality
from opswind.products.stations.metadata import StationList
from opswind.products.stations.wind import at_sensor
from opswind.readers.stations.formats import read_stations


def load_flagged_records(
    paths: Iterable[Path], settings: Settings, stations: StationList
) -> pd.DataFrame:
    """What every command on station files starts from. `quality` is "ok" or names its flags."""
    return with_quality(at_sensor(read_stations(paths, settings), stations), stations)
