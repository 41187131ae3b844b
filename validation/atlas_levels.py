"""The atlas of 100 generated 30-year series, against their true return levels.

python -m validation.atlas_levels
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from opswind.products.atlas.accumulation import Accumulation
from opswind.products.atlas.gust_climate import YEARS_NEEDED
from opswind.products.atlas.maps import make_atlas
from tests.support.atlas import gust_years, origin, true_level


def main() -> None:
    with TemporaryDirectory() as folder:
        accumulation = Accumulation(Path(folder))
        accumulation.add(origin(10, 10), gust_years(1981, 30, (10, 10)))
        maps = make_atlas(accumulation).gusts[10]
    print("period  true  mean  scatter  stated error  covered")
    for period, levels, errors in zip(YEARS_NEEDED, maps.levels, maps.errors, strict=True):
        truth = true_level(period)
        covered = np.mean(abs(levels - truth) < 1.96 * errors)
        figures = (truth, levels.mean(), levels.std(), errors.mean(), covered)
        print(period, *(f"{figure:.2f}" for figure in figures), sep="  ")


if __name__ == "__main__":
    main()
