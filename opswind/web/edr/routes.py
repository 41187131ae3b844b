"""OGC API EDR: each source is a collection, which answers from its newest run."""

from contextlib import suppress
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic_core import to_json

from opswind.errors import InputError
from opswind.products.netcdf.reader import Product
from opswind.store.runs import latest_products
from opswind.web.dependencies import TheProducts, TheStore
from opswind.web.edr.coverage import CRS84, Json, coverage, origin, parameter
from opswind.web.edr.openapi import as_version_3_0
from opswind.web.edr.query import parameter_names, select, stamp
from opswind.web.product_cache import find_product

ROOT = "/edr"
_COVERAGE_JSON = "application/vnd.cov+json"
_OPENAPI_3_0 = "application/vnd.oai.openapi+json;version=3.0"
_QUERY = ("coords", "z", "datetime", "parameter-name", "crs", "f")
_OWSLIB_NAMES = "parameter_names"
_CONFORMS_TO = [
    "http://www.opengis.net/spec/ogcapi-common-1/1.0/conf/core",
    "http://www.opengis.net/spec/ogcapi-common-2/1.0/conf/collections",
    *(
        f"http://www.opengis.net/spec/ogcapi-edr-1/1.1/conf/{name}"
        for name in ("core", "collections", "json", "covjson", "queries")
    ),
]
_CRS84_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
)
_FORMATS = {"output_formats": ["CoverageJSON"]}

router = APIRouter(prefix=ROOT, tags=["point forecasts"])


async def _base(request: Request, store: TheStore) -> str:
    """The address by which this client reaches the service."""
    return (store.settings.http.public_url or str(request.base_url)).rstrip("/")


Base = Annotated[str, Depends(_base)]
Plain = Annotated[
    bool, Query(description="Labels as plain strings and no keys of opswind's, as in EDR's schema.")
]


@router.get("/", include_in_schema=False)
@router.get("")
def landing_page(base: Base) -> Json:
    """The address to give to an EDR client."""
    openapi = "application/vnd.oai.openapi+json;version=3.1"
    return {
        "title": "opswind",
        "description": "Forecasts of wind and gusts at any position and height.",
        "links": [
            _link(f"{base}{ROOT}", "self"),
            _link(f"{base}/openapi.json", "service-desc", openapi),
            _link(f"{base}{ROOT}/api", "service-desc", _OPENAPI_3_0),
            _link(f"{base}/docs", "service-doc", "text/html"),
            _link(f"{base}{ROOT}/conformance", "conformance"),
            _link(f"{base}{ROOT}/collections", "data"),
        ],
    }


@router.get("/api", include_in_schema=False)
def api(request: Request, base: Base) -> Response:
    document = as_version_3_0(request.app.openapi(), ROOT) | {"servers": [{"url": base}]}
    return Response(to_json(document), media_type=_OPENAPI_3_0)


@router.get("/conformance")
def conformance() -> Json:
    """The conformance classes that are implemented."""
    return {"conformsTo": _CONFORMS_TO}


@router.get("/collections")
def collections(store: TheStore, products: TheProducts, base: Base, plain: Plain = False) -> Json:
    """One collection for each source that has a readable product."""
    found = []
    for _, run in sorted(latest_products(store.read).items()):
        with suppress(FileNotFoundError, InputError):  # Its own address tells what is wrong.
            product = products.get(store.folders.root / str(run.path))
            found.append(_collection(product, base, plain=plain))
    return {"links": [_link(f"{base}{ROOT}/collections", "self")], "collections": found}


@router.get("/collections/{source}")
def collection(
    store: TheStore, products: TheProducts, base: Base, source: str, plain: Plain = False
) -> Json:
    """The extent, heights, times and parameters of a source's newest run."""
    return _collection(find_product(store, products, source), base, plain=plain)


@router.get(
    "/collections/{source}/position",
    response_class=Response,
    responses={
        200: {"content": {_COVERAGE_JSON: {}}},
        404: {"description": "The source has no product."},
        413: {"description": "Too many points times heights."},
    },
)
def position(
    request: Request,
    store: TheStore,
    products: TheProducts,
    source: str,
    coords: Annotated[str, Query(description="`POINT(lon lat)` or `MULTIPOINT((lon lat),…)`.")],
    z: Annotated[
        str | None, Query(description="Metres: `80`, `10,80`, `10/100` or `R3/20/30`.")
    ] = None,
    datetime: Annotated[
        str | None, Query(description="A step's time, or `FROM/TO` with `..` for an open end.")
    ] = None,
    names: Annotated[
        str | None, Query(alias="parameter-name", description="Such as `gust,wind_speed`.")
    ] = None,
    crs: Annotated[str, Query(description="Only `CRS84`.")] = "CRS84",
    f: Annotated[str, Query(description="Only `CoverageJSON`.")] = "CoverageJSON",
) -> Response:
    """The newest run's time series at positions and heights, as CoverageJSON."""
    for name in request.query_params:
        if name not in (*_QUERY, _OWSLIB_NAMES) or len(request.query_params.getlist(name)) > 1:
            raise HTTPException(400, f"{name}: give only {', '.join(_QUERY)}, each at most once")
    if crs not in ("CRS84", "OGC:CRS84", CRS84):
        raise HTTPException(400, "crs: only CRS84 is supported")
    if f.lower() not in ("coveragejson", "covjson", "json"):
        raise HTTPException(400, "f: only CoverageJSON is supported")
    names = names or request.query_params.get(_OWSLIB_NAMES, names)
    product = find_product(store, products, source)
    answer = coverage(product, select(product, coords, z, datetime, names))
    answer["opswind:mode"] = store.settings.mode
    return Response(to_json(answer), media_type=_COVERAGE_JSON)


def _collection(product: Product, base: str, *, plain: bool) -> Json:
    source, heights = product.layout.source, [f"{height:g}" for height in product.heights]
    address, times = f"{base}{ROOT}/collections/{source}", [stamp(f.time) for f in product.steps]
    query = _link(f"{address}/position", "data", _COVERAGE_JSON)
    variables = {
        "title": "Position query",
        "query_type": "position",
        "default_output_format": "CoverageJSON",
        "crs_details": [{"crs": "CRS84", "wkt": _CRS84_WKT}],
        **_FORMATS,
    }
    return {
        "id": source,
        "title": f"Wind and gusts from {source}",
        "links": [_link(address, "self"), query],
        "extent": {
            "spatial": {"bbox": [_bounding_box(product)], "crs": CRS84},
            "temporal": {"interval": [[times[0], times[-1]]], "values": times, "trs": "Gregorian"},
            "vertical": {
                "interval": [[heights[0], heights[-1]]],
                "values": heights,
                "vrs": "Height above the ground, in metres",
            },
        },
        "data_queries": {"position": {"link": query | {"variables": variables}}},
        "crs": ["CRS84"],
        "parameter_names": {
            name: parameter(name, plain=plain) for name in parameter_names(product)
        },
        **_FORMATS,
        **({} if plain else origin(product)),
    }


def _bounding_box(product: Product) -> list[float]:
    """From the grid's edges, on which a limited area has its extremes."""
    edge = np.ones(product.grid.shape, bool)
    edge[1:-1, 1:-1] = False
    latitude, longitude = product.grid.position(*edge.nonzero())
    corners = longitude.min(), latitude.min(), longitude.max(), latitude.max()
    return [round(float(degrees), 6) for degrees in corners]


def _link(href: str, rel: str, kind: str = "application/json") -> Json:
    return {"href": href, "rel": rel, "type": kind}
