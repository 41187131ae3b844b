"""Whole files: the product that a run's event names, and exports of it."""

import asyncio
import os
import re
import stat
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse, StreamingResponse
from pydantic import AwareDatetime
from starlette.types import Message, Receive, Scope, Send

from opswind.errors import InputError
from opswind.products.export.formats import ExportFormat, export_chunks
from opswind.web.dependencies import TheProducts, TheStore
from opswind.web.product_cache import find_product

MOST_EXPORTS = 2
_STALL_SECONDS = 60
_NETCDF = "application/x-netcdf"
_KINDS = {"netcdf": (_NETCDF, "nc"), "grib2": ("application/x-grib2", "grib2")}
_PRODUCT = re.compile(r"(\w[\w.-]*)/\1_\d{8}T\d{4}Z\.nc", re.ASCII)
_exports = threading.BoundedSemaphore(MOST_EXPORTS)

router = APIRouter(tags=["files"])


@router.head("/products/{source}/{file}", include_in_schema=False)
@router.get("/products/{source}/{file}", response_class=Response)
def product(store: TheStore, source: str, file: str) -> Response:
    """A run's product, at the `url` in its event. Takes `Range` and `If-Range`."""
    descriptor = _open_product(store.folders.products, source, file)
    if descriptor is None:
        raise HTTPException(404, "no such product is kept; see /api/v1/runs")
    # By descriptor, so that size and bytes are of one file even if the run is written again.
    response = FileResponse(
        f"/dev/fd/{descriptor}", media_type=_NETCDF, filename=file, stat_result=os.fstat(descriptor)
    )
    response.chunk_size = 1 << 20
    return _Transfer(response, lambda: os.close(descriptor))


@router.get("/api/v1/exports/{source}", response_class=Response)
def export(
    store: TheStore,
    products: TheProducts,
    source: str,
    format: ExportFormat = "netcdf",
    height: Annotated[float, Query(description="One of the run's heights, m.")] = 10,
    reference_time: Annotated[
        AwareDatetime | None, Query(description="The run; by default the newest.")
    ] = None,
) -> Response:
    """The file that `opswind export` writes. 429 while two other exports are being sent."""
    found = find_product(store, products, source, reference_time)
    try:
        chunks = export_chunks(found, format, height)
    except InputError as error:
        raise HTTPException(400, f"the run {error.cause}") from None
    media_type, suffix = _KINDS[format]
    name = f"{found.path.stem}_{height:g}m.{suffix}"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    response = StreamingResponse(chunks, headers=headers, media_type=media_type)
    if not _exports.acquire(blocking=False):
        raise HTTPException(429, "other exports are being sent", {"Retry-After": "5"})

    def release() -> None:
        _exports.release()
        chunks.close()

    return _Transfer(response, release)


class _Transfer(Response):
    """A response that gives up on a client that stops reading, and always frees what it held."""

    def __init__(self, response: Response, release: Callable[[], None]) -> None:
        super().__init__()
        self._response, self._release = response, release

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(_STALL_SECONDS) as limit:

                    async def send_in_time(message: Message) -> None:
                        await send(message)
                        if not limit.expired():
                            limit.reschedule(asyncio.get_running_loop().time() + _STALL_SECONDS)

                    await self._response(scope, receive, send_in_time)
        finally:
            self._release()


def _open_product(products: Path, source: str, file: str) -> int | None:
    """A descriptor, if this is a plain NetCDF file named as a product and reached by no link."""
    if not _PRODUCT.fullmatch(f"{source}/{file}"):
        return None
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    with ExitStack() as opened, suppress(OSError):
        folder = os.open(products / source, flags | os.O_DIRECTORY)
        opened.callback(os.close, folder)
        descriptor = os.open(file, flags, dir_fd=folder)
        opened.callback(os.close, descriptor)
        if stat.S_ISREG(os.fstat(descriptor).st_mode) and os.pread(descriptor, 3, 0) == b"CDF":
            return os.dup(descriptor)
    return None
