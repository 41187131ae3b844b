import sys
from itertools import groupby

from opswind.cli.options import ConfigFile, Format, OutputFormat, Paths
from opswind.config.settings import load_settings


def inspect(paths: Paths, output: OutputFormat = Format.table, config: ConfigFile = None) -> None:
    """Show how forecast or station files are understood, and what in them is passed over."""
    import pandas as pd

    from opswind.cli.tables import print_table
    from opswind.readers.inspection import REFUSED, inspect_path

    settings = load_settings(config, warnings={"rules": []})
    facts = [fact for path in paths for fact in inspect_path(path, settings)]
    if output == Format.table:
        for file, of_file in groupby(facts, lambda fact: fact.file):
            print(_printable(file))
            for fact in of_file:
                print(_printable(f"  {fact.topic + ':':20} {fact.value}"))
    else:
        print_table(pd.DataFrame(facts), output)
    if any(fact.topic == REFUSED for fact in facts):
        sys.exit(1)


def _printable(text: str) -> str:
    """A name in a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
