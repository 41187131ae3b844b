import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.numbers import listed
from opswind.cli.options import ConfigFile, DataDirectory
from opswind.cli.progress import progress
from opswind.config.settings import load_settings
from opswind.errors import InputError, OpswindError
from opswind.identity import content_id

_INPUTS = "GRIB, products or KNW series, in files, folders or archives. None: the service's atlas."


def atlas(
    output: Annotated[Path, typer.Option("--output", "-o", help="The NetCDF file to write.")],
    paths: Annotated[list[Path] | None, typer.Argument(metavar="PATH", help=_INPUTS)] = None,
    plot: Annotated[Path | None, typer.Option(help="Also draw the maps, as this PNG file.")] = None,
    heights: Annotated[str | None, typer.Option(help="Metres, such as 10,80,140.")] = None,
    shear_correction: Annotated[
        bool | None, typer.Option(help="Apply KNMI TR-351's correction to input that lacks it.")
    ] = None,
    state: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep the accumulation, to add to it later."),
    ] = None,
    source: Annotated[str | None, typer.Option(help="Which source, if there are several.")] = None,
    data_dir: DataDirectory = None,
    config: ConfigFile = None,
) -> None:
    """Map the highest gust, return levels, mean wind and roughness. Repeat it to resume."""
    from opswind.products.atlas.accumulation import Accumulation, find_accumulation, resumable
    from opswind.products.atlas.ingest import gather
    from opswind.products.atlas.maps import make_atlas
    from opswind.products.atlas.netcdf import check_atlas_path, write_atlas
    from opswind.products.atlas.plot import draw_atlas
    from opswind.products.plot_files import check_picture_path

    settings = load_settings(
        config,
        data_dir=data_dir and data_dir.absolute(),
        forecast={"heights": heights and listed("--heights", heights, 2, 500, "m")},
        atlas={"shear_correction": shear_correction},
        warnings={"rules": []},
    )
    check_atlas_path(output)
    if plot:
        check_picture_path(plot, output)
    if paths and data_dir:
        raise OpswindError("--data-dir maps the service's own atlas, so give no PATH with it")
    if not paths and shear_correction is not None:
        raise OpswindError("--shear-correction acts as hours are added, so it needs a PATH")
    output.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        if state:
            accumulation = Accumulation(state)
            if not paths and not accumulation.exists:
                raise InputError(state, "holds no accumulation; name files to start one")
        elif paths:
            command = (*(path.absolute() for path in paths), source, settings.atlas)
            accumulation = stack.enter_context(resumable(output, content_id(*command)))
        else:
            accumulation = find_accumulation(settings.data_dir, source)
        if paths:
            with progress("Adding runs") as report:
                gather(paths, accumulation, settings, source=source, progress=report, left_out=_say)
        wanted = settings.forecast.heights if heights else None
        scratch = accumulation.folder if paths and not state else output.parent
        maps = make_atlas(accumulation, wanted, scratch=scratch)
        write_atlas(output, maps)
        if plot:
            draw_atlas(plot, maps)
    for line in (maps.title, *maps.notes, *(f"No {what}" for what in maps.missing())):
        print(line[0].upper() + line[1:])
    print(f"Wrote {output}" + (f" and {plot}" if plot else ""))


def _say(what: str) -> None:
    print(f"opswind: left out: {what}", file=sys.stderr)
