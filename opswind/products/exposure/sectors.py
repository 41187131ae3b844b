"""The seasons and wind sectors that exposure is told apart by (WR 2009-02)."""

from typing import Any

import numpy as np
import pandas as pd

KEY = ["station", "season", "sector"]
SEASONS = ("summer", "winter")
SECTORS = tuple(range(20, 361, 20))


def sector_of(direction: Any) -> Any:
    """20, 40, … 360, where sector 20 holds 5° to 25°. Zero if the direction is missing."""
    index = np.where(direction == 5, 1, np.ceil((direction - 5) / 20))
    return np.nan_to_num((index - 1) % 18 * 20 + 20).astype(int)


def is_winter(time: pd.Series) -> Any:
    """November to March."""
    month = time.dt.month.to_numpy()
    return (month < 4) | (month > 10)
