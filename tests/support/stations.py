"""Small station files with exactly the values that a test names."""

import numpy as np
import pandas as pd

from tests.support import inputs


def ten_minute_file(folder, start, gusts, *, name=None, gust_factor=1.5):
    """`gusts` maps a station to its gusts (None is missing), 10 minutes apart from `start`."""
    path = folder / (name or f"KMDS__OPER_P___10M_OBS_L2_{start:%Y%m%d%H%M}.nc")
    gust = np.array(list(gusts.values()), float).reshape(len(gusts), -1)
    speed = gust / gust_factor
    values = {"gffs": gust, "ffs": speed, "fsd": (gust - speed) / 2.8, "dd": gust * 0 + 240}
    times = {"records": gust.shape[1], "start": f"{start:%Y-%m-%d %H:%M:%S}"}
    return inputs.ten_minute_file(path, list(gusts), fill=np.nan, drift=0, **times, **values)


def daily_file(path, station, maxima):
    """Ordinary days, and once a year a storm with this highest hourly mean and 1.5 times that."""
    days = pd.date_range("1960-01-01", f"{1959 + len(maxima)}-12-31")
    highest = np.random.default_rng(0).uniform(5, 9, len(days))
    highest[days.day_of_year == 40] = maxima
    tenths = {"FG": 7 * highest, "FHX": 10 * highest, "FXX": 15 * highest}
    columns = {"# STN": station, "YYYYMMDD": days.strftime("%Y%m%d"), "DDVEC": 240}
    columns |= {name: values.round().astype(int) for name, values in tenths.items()}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path
