from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from opswind.cli.numbers import listed, within
from opswind.cli.options import ConfigFile, Format, OutputFormat, Paths
from opswind.cli.progress import progress
from opswind.errors import OpswindError

_INLAND_KM = 50.0


class MeanWind(StrEnum):
    wind = "wind"
    potential_wind = "potential_wind"


def design(
    paths: Paths,
    lifetimes: Annotated[str, typer.Option(help="Of the building, in years.")] = "50",
    height: Annotated[float, typer.Option(help="10 to 100 m.")] = 10,
    averaging: Annotated[float, typer.Option(help="3 to 3600 s.")] = 3,
    coast_km: Annotated[
        float | None, typer.Option(help="Distance from the coast.", show_default="inland")
    ] = None,
    roughness: Annotated[float, typer.Option(help="z₀ around the building, m.")] = 0.03,
    upwind_roughness: Annotated[
        float | None,
        typer.Option(help="z₀ at the station, m, if it changes --coast-km before the building."),
    ] = None,
    variable: Annotated[MeanWind, typer.Option(help="The hourly mean to fit.")] = MeanWind.wind,
    output: OutputFormat = Format.table,
    config: ConfigFile = None,
) -> None:
    """Give the highest wind and gust in a building's lifetime, from a station's record."""
    if upwind_roughness is not None and coast_km is None:
        raise OpswindError("--upwind-roughness needs --coast-km, the distance behind the change")
    years = listed("--lifetimes", lifetimes, 1, 1e4, "years")

    import pandas as pd

    from opswind.cli.tables import print_table
    from opswind.config.settings import load_settings
    from opswind.products.extremes.design import Building, design_rows
    from opswind.products.extremes.loading import for_each, load_records

    upwind = roughness if upwind_roughness is None else upwind_roughness
    building = Building(
        within("--height", height, 10, 100, "m"),
        within("--averaging", averaging, 3, 3600, "s"),
        within("--coast-km", _INLAND_KM if coast_km is None else coast_km, 0, 1000, "km") * 1000,
        within("--roughness", roughness, 1e-5, 2, "m"),
        within("--upwind-roughness", upwind, 1e-5, 2, "m"),
    )
    with progress("Fitting extremes"):
        records = load_records(paths, load_settings(config), variable)
        rows = for_each(records, paths, partial(design_rows, building, years))
    print_table(pd.DataFrame(rows), output)
