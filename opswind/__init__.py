"""Gusts, potential wind and warnings from HARMONIE forecasts and station feeds.

The names in `__all__` are public. Each function imports what it needs when it is called, so
that importing opswind, and starting its command, stay fast.
"""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from opswind.errors import ConfigError, InputError, OpswindError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    __version__: str
else:

    def __getattr__(name: str) -> str:
        if name != "__version__":
            raise AttributeError(f"module 'opswind' has no attribute {name!r}")
        from importlib.metadata import version

        return version("opswind")


__all__ = [
    "ConfigError",
    "InputError",
    "OpswindError",
    "__version__",
    "exposure",
    "forecast",
    "observations",
]

_Path: TypeAlias = str | PathLike[str]


def forecast(
    paths: _Path | Iterable[_Path] | xr.Dataset | Iterable[xr.Dataset],
    output: _Path,
    *,
    config: _Path | None = None,
) -> xr.Dataset:
    """Write the wind and gusts of one run to `output`, as `opswind forecast` does, and open it.

    Values are read when they are used, so close the Dataset when done. Its attribute `missing`
    names what an incomplete run lacks.

    Args:
        paths: GRIB files, folders or archives; NetCDF files; or one or more Datasets.
        config: A TOML configuration file.
    """
    import xarray as xr

    from opswind.alerts.extent import with_area_as_box
    from opswind.config.settings import load_settings
    from opswind.products.gusts.from_datasets import make_product_of
    from opswind.products.gusts.run import make_product

    settings = load_settings(Path(config) if config else None, warnings={"rules": []})
    settings = with_area_as_box(settings)
    given: list[Any] = [paths] if isinstance(paths, str | PathLike | xr.Dataset) else list(paths)
    if any(isinstance(own, xr.Dataset) for own in given):
        inputs = [own if isinstance(own, xr.Dataset) else Path(own) for own in given]
        make_product_of(inputs, Path(output), settings)
    else:
        make_product(_listed(given), Path(output), settings)
    return xr.open_dataset(output, engine="netcdf4")


def observations(paths: _Path | Iterable[_Path], *, config: _Path | None = None) -> pd.DataFrame:
    """The table of `opswind observations`: a row for each station and time, in m/s and UTC.

    Args:
        paths: Station files, folders or archives.
        config: A TOML configuration file.
    """
    from opswind.alerts.stations.evaluate import record_levels
    from opswind.config.settings import load_settings
    from opswind.products.exposure.table import exposure_for
    from opswind.products.stations.load import load_flagged_records
    from opswind.products.stations.metadata import load_stations
    from opswind.products.stations.wind import DECIMALS, station_wind

    settings = load_settings(Path(config) if config else None)
    stations = load_stations(settings.stations)
    records = load_flagged_records(_listed(paths), settings, stations)
    wind = station_wind(records, stations, exposure_for(records, settings, stations))
    wind["level"] = record_levels(wind, stations, settings.warnings)
    columns = [
        "station",
        "time",
        *DECIMALS,
        "level",
        "quality",
        "exposure_method",
        "exposure_source",
    ]
    return wind[columns].astype(dict.fromkeys(DECIMALS, float)).round(DECIMALS)


def exposure(
    paths: _Path | Iterable[_Path],
    *,
    method: str = "best",
    link: str = "published",
    config: _Path | None = None,
) -> pd.DataFrame:
    """The table of `opswind exposure`: a row for each station, season and wind sector.

    Args:
        paths: Station files, folders or archives. The fit rests on these records alone.
        method: `best`, `sigma`, `gustiness`, `hourly` or `all`.
        link: What corrects hourly gustiness: `published`, `own` or `none`.
        config: A TOML configuration file.
    """
    from opswind.config.settings import load_settings
    from opswind.products.exposure.fit import fit_exposure
    from opswind.products.stations.load import load_flagged_records
    from opswind.products.stations.metadata import load_stations

    settings, listed = load_settings(Path(config) if config else None), _listed(paths)
    records = load_flagged_records(listed, settings, load_stations(settings.stations))
    table = fit_exposure(records, method=method, link=link)
    if table.empty:
        needs = "σᵤ over 10 minutes" if method == "sigma" else "a gust over 10 minutes or an hour"
        cause = f"no sector has 10 unflagged records of 5 m/s or more with a direction and {needs}"
        raise InputError(listed[0] if len(listed) == 1 else f"{listed[0]} and the rest", cause)
    return table


def _listed(paths: _Path | Iterable[_Path]) -> list[Path]:
    listed = [Path(paths)] if isinstance(paths, str | PathLike) else [Path(p) for p in paths]
    if not listed:
        raise OpswindError("no input files were given")
    return listed
