import sys
from pathlib import Path
from typing import Annotated

import typer


def export(
    product: Annotated[Path, typer.Argument(help="From `opswind forecast` or from the service.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The file to write: NAME.nc or NAME.grib2.")
    ],
    height: Annotated[float, typer.Option(help="One of the product's heights, in metres.")] = 10,
) -> None:
    """Export a product's wind and gusts at one height, as (time, y, x) NetCDF or as GRIB2."""
    from opswind.products.export.formats import write_export

    if missing := write_export(product, output, height):
        print(f"opswind: the run is incomplete: {missing}", file=sys.stderr)
    print(f"Wrote {output}")
