import sys
from pathlib import Path
from typing import Annotated

import typer

from opswind.cli.numbers import listed
from opswind.cli.options import ConfigFile, Paths
from opswind.cli.progress import progress
from opswind.config.settings import load_settings


def forecast(
    paths: Paths,
    output: Annotated[Path, typer.Option("--output", "-o", help="The NetCDF file to write.")],
    heights: Annotated[str | None, typer.Option(help="Metres, such as 10,80,140.")] = None,
    shear_correction: Annotated[
        bool | None, typer.Option(help="Apply KNMI TR-351's correction over land.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Also map the run's highest gust, as this PNG file.")
    ] = None,
    config: ConfigFile = None,
) -> None:
    """Compute wind and gusts from one run's GRIB or NetCDF files, as CF NetCDF."""
    from opswind.products.gusts.run import make_product
    from opswind.products.netcdf.reader import Product

    metres = listed("--heights", heights, 2, 500, "m") if heights else None
    chosen = {"heights": metres, "shear_correction": shear_correction}
    settings = load_settings(config, forecast=chosen, warnings={"rules": []})
    if settings.forecast.area == "places":
        from opswind.alerts.extent import with_area_as_box

        settings = with_area_as_box(settings)
    if plot:
        from opswind.cli.forecast_plot import draw_run
        from opswind.products.plot_files import check_picture_path

        check_picture_path(plot, output)
        warnings = load_settings(config).warnings
    with progress("Computing steps") as report:
        missing = make_product(paths, output, settings, report)
    if missing:
        more = f"; and {len(missing) - 5} more" if len(missing) > 5 else ""
        print(f"opswind: the run is incomplete: {'; '.join(missing[:5])}{more}", file=sys.stderr)
    if plot:
        with Product(output) as product:
            draw_run(plot, product, warnings)
    print(f"Wrote {output}" + (f" and {plot}" if plot else ""))
