import opswind
from opswind.cli.options import ConfigFile, Format, OutputFormat, Paths
from opswind.cli.progress import progress


def observations(
    paths: Paths, output: OutputFormat = Format.table, config: ConfigFile = None
) -> None:
    """Print station records with their 10 m wind, potential wind and warning level."""
    from opswind.cli.tables import print_table

    with progress("Reading stations"):
        table = opswind.observations(paths, config=config)
    print_table(table, output)
