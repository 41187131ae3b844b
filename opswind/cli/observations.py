from opswind.cli.options import ConfigFile, Format, OutputFormat, Paths
from opswind.cli.progress import progress
from opswind.config.settings import load_settings


def observations(
    paths: Paths, output: OutputFormat = Format.table, config: ConfigFile = None
) -> None:
    """Print station records with their 10 m wind, potential wind and warning level."""
    from opswind.alerts.stations import record_levels
    from opswind.cli.tables import print_table
    from opswind.products.exposure import fit_exposure
    from opswind.products.station_list import load_stations
    from opswind.products.station_wind import DECIMALS, at_sensor, station_wind
    from opswind.readers.stations.formats import read_stations

    settings = load_settings(config)
    stations = load_stations(settings.stations)
    with progress("Reading stations"):
        records = at_sensor(read_stations(paths, settings), stations)
        wind = station_wind(records, stations, fit_exposure(records))
        wind["level"] = record_levels(wind, stations, settings.warnings)
    columns = ["station", "time", *DECIMALS, "level", "quality", "exposure_method"]
    print_table(wind[columns].astype(dict.fromkeys(DECIMALS, float)).round(DECIMALS), output)
