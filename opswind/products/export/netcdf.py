"""CF NetCDF with fields on (time, y, x), as Delft-FEWS and surge models import it."""

from collections.abc import Generator

import numpy as np

from opswind.products.export.fields import FIELDS, fields_at
from opswind.products.netcdf.header import NetcdfHeader, classic_header, record_times
from opswind.products.netcdf.reader import Product
from opswind.readers.grids import REGULAR

# Plain floats, because not every model's reader applies `scale_factor`.
_FILL = np.float32(-9999)


def netcdf_chunks(product: Product, height: float) -> Generator[bytes, None, None]:
    steps = product.steps
    yield classic_header(len(steps), lambda file: _define(file, product, height))
    for step in steps:
        yield record_times(step.start, step.time)
        for values in fields_at(step, height).values():
            yield np.where(np.isnan(values), _FILL, values).astype(">f4").tobytes()


def _define(file: NetcdfHeader, product: Product, height: float) -> None:
    layout, projected = product.layout, product.grid.kind != REGULAR
    methods = dict.fromkeys(step.method(height) for step in product.steps)
    file.describe(layout.source, layout.attributes | {"gust_methods": " ".join(methods)})
    file.add_axis("height", height)
    file.add_grid(product.grid, ("y", "x"), positions=projected)
    file.add_times(layout.reference_time)
    for name, field in FIELDS.items():
        file.add(
            name,
            "f4",
            ("time", "y", "x"),
            fill=_FILL,
            long_name=field.long_name,
            standard_name=field.standard_name,
            units=field.units,
            cell_methods="time: maximum" if name == "gust" else "time: point",
            grid_mapping="crs",
            coordinates="forecast_reference_time height" + " latitude longitude" * projected,
        )
