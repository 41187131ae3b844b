"""How often quality control doubts real records, and which of the highest gusts it doubts.

python validation/quality_flags.py $DATA
"""

import sys
from pathlib import Path

from opswind.config.settings import load_settings
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations

if __name__ == "__main__":
    for folder in ("ten-minute", "daily", "hourly/wind-2011-2022"):
        paths = [Path(sys.argv[1]) / folder]
        records = load_flagged_records(paths, load_settings(None), load_stations({}))
        highest = records.nlargest(10, "gust")[["station", "time", "wind_speed", "gust", "quality"]]
        print(f"\n{folder}: {records['quality'].value_counts().to_dict()}")
        print(highest.to_string(index=False, float_format="%.1f"))
