import sys
from typing import Annotated, Any

import typer

from opswind.cli.options import ConfigFile
from opswind.config.settings import load_settings


def check(
    config: ConfigFile = None,
    show: Annotated[
        bool, typer.Option("--show", help="Print the effective settings, with secrets hidden.")
    ] = False,
) -> None:
    """Check a configuration and the files that it names. Exits with 1 on an error or a doubt."""
    import tomli_w

    from opswind.alerts.places import places_of
    from opswind.service.checks import checked, doubts, unread_sensor_files

    settings = checked(load_settings(config))
    if show:
        print(tomli_w.dumps(_plain(settings.model_dump(exclude_none=True))), end="")
    name = config or "configuration"
    if found := [*doubts(settings), *unread_sensor_files(settings)]:
        sys.exit("\n".join(f"opswind: {name}: {doubt}" for doubt in found))
    places = places_of(settings)
    counts = {
        "sites": len(places.sites),
        "regions": len(places.regions),
        "rules": len(settings.warnings.rules),
        "recipients": len(settings.sinks.notify),
    }
    summary = ", ".join(f"{what} {count}" for what, count in counts.items())
    print(f"{name} is valid: {summary}", file=sys.stderr if show else sys.stdout)


def _plain(value: Any) -> Any:
    """As TOML can hold it. A secret's text is a row of stars."""
    if isinstance(value, dict):
        return {name: _plain(own) for name, own in value.items()}
    if isinstance(value, tuple | frozenset):
        return [_plain(own) for own in (sorted(value) if isinstance(value, frozenset) else value)]
    return value if isinstance(value, int | float) else str(value)
