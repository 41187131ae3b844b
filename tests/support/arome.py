"""A stand-in for Météo-France's store of AROME, on loopback.

Names, packing and the number of messages follow its description. Within a file, messages go by
parameter, step and level. Files are put together as they are asked for, so any size costs little.
"""

import bisect
import re
import threading
from collections import Counter
from datetime import UTC, datetime
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import accumulate

import numpy as np

from tests.support import grib

RANGES = ["00H06H", "07H12H", "13H18H", "19H24H", "25H30H", "31H36H", "37H42H", "43H48H", "49H51H"]
PACKAGES = "SP1", "HP1", "HP2"
HEIGHTS = (10, 20, 35, 50, 75, 100, 150, 200, 250, 375, 500, 625, 750, 875, 1000)
HEIGHTS += (1125, 1250, 1375, 1500, 1750, 2000, 2250, 2500, 2750, 3000)
STORM = range(20, 23)
"""Steps with a wind of 20 m/s at 10 m, a gust of 28 and a TKE of 18. Else 5, 8 and 1."""
_NUMBERS = {"u": (2, 2), "v": (2, 3), "speed": (2, 1), "direction": (2, 0), "tke": (19, 11)}
_NUMBERS |= {"gust": (2, 22), "gust_u": (2, 23), "gust_v": (2, 24), "temperature": (0, 0)}
_NAME = re.compile(r"/pnt/(.{20})/arome/0025/(...)/arome__0025__\2__(\d\dH\d\dH)__\1\.grib2")


class Run:
    def __init__(self, time, rows=40, columns=60, heights=HEIGHTS[:10], others=1):
        """`others` is the number of HP2's fields beside the TKE; the real one has 8."""
        self.time, self._heights, self._others = time, heights, others
        self._grid = grib.regular(rows, columns, (55.4, -12), (37.5, 16))
        self.file, self._sections = cache(self._file), cache(self._encoded)

    def _file(self, package, hours):
        """Its pieces, and where each begins."""
        steps = range(int(hours[:2]), int(hours[3:5]) + 1)
        winds, other = ["direction", "speed", "u", "v"], [None] * self._others
        fields = {
            "SP1": [*winds, "gust", "gust_u", "gust_v", "temperature", *other[:7]],
            "HP1": ["temperature", *other[:2], *winds],
            "HP2": ["tke", *other],
        }[package]
        pieces = [
            piece
            for field in fields
            for step in steps
            if step or not str(field).startswith(("gust", "tke"))
            for height in ([10] if package == "SP1" else self._heights)
            for piece in self._message(field, step, height)
        ]
        return pieces, [0, *accumulate(map(len, pieces))]

    def _message(self, field, step, height):
        is_gust = str(field).startswith("gust")
        stormy = step >= STORM[0] if is_gust else step in STORM  # The gust is since the start.
        head, product, data = self._sections(
            field, stormy, min(height, 100) if field in ("u", "v") else 10
        )
        product = bytearray(product)
        product[9:11], product[24:28] = _NUMBERS.get(field, (1, 1)), height.to_bytes(4)
        at = 49 if is_gust else 18
        product[at : at + 4] = step.to_bytes(4)
        return head + product, data

    def _encoded(self, field, stormy, height):
        """The sections before the product's, that one, and those after it."""
        wind, gust, tke = (20, 28, 18) if stormy else (5, 8, 1)
        wind *= 1 + 0.1 * np.log(height / 10)
        means = {"u": wind, "speed": wind, "gust": gust, "gust_u": gust, "tke": tke, "v": 0}
        shape = self._grid["Nj"], self._grid["Ni"]
        rows, columns = np.indices(shape) / np.reshape(shape, (2, 1, 1))
        values = means.get(field, 270 * (field != "gust_v")) + 0.2 * np.sin(9 * rows + 7 * columns)
        values += np.random.default_rng(0).normal(0, 0.001, shape)
        rim = 0.012 if field in ("gust", "tke") else 0.02 if height > 10 else 0
        values[np.abs(columns - 0.5) > 0.5 - 0.17 * rows - rim * (rows > 0.5)] = np.nan
        keys = {"packingType": "grid_ccsds", "bitsPerValue": 12, "centre": 85, "run": self.time}
        kind = "gust" if str(field).startswith("gust") else "u"
        data = grib.message(kind, values, edition=2, grid=self._grid, **keys)
        start = 16
        while data[start + 4] < 4:
            start += int.from_bytes(data[start : start + 4])
        end = start + int.from_bytes(data[start : start + 4])
        return data[:start], data[start:end], data[end:]

    def size(self, package, hours):
        return self.file(package, hours)[1][-1]

    def read(self, package, hours, start, end):
        pieces, starts = self.file(package, hours)
        within = range(bisect.bisect(starts, start) - 1, bisect.bisect_left(starts, end))
        return b"".join(pieces[n][max(start - starts[n], 0) : end - starts[n]] for n in within)


class Arome(ThreadingHTTPServer):
    def __init__(self, run):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.run, self.url = run, f"http://127.0.0.1:{self.server_port}"
        self.published, self.breaks_once, self.honours_range = set(), set(), True
        self.requests, self.sent = Counter(), 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client that is stopped resets its connections."""

    def publish(self, packages=PACKAGES, ranges=RANGES):
        self.published |= {(package, hours) for package in packages for hours in ranges}

    @property
    def size(self):
        return sum(self.run.size(*file) for file in self.published)


class _Handler(BaseHTTPRequestHandler):
    protocol_version, wbufsize, disable_nagle_algorithm = "HTTP/1.1", -1, True

    def log_message(self, *_):
        pass

    def do_HEAD(self):
        if file := self._file():
            self._answer(200, self.server.run.size(*file))

    def do_GET(self):
        if not (file := self._file()):
            return
        server, size = self.server, self.server.run.size(*file)
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        start, end = (
            (int(asked[1]), int(asked[2]) + 1) if asked and server.honours_range else (0, size)
        )
        part = {"Content-Range": f"bytes {start}-{end - 1}/{size}"} if end - start < size else {}
        self._answer(206 if part else 200, end - start, part)
        if file in server.breaks_once and end - start > 1000:
            server.breaks_once.remove(file)
            end, self.close_connection = (start + end) // 2, True
        server.requests[file] += 1
        server.sent += end - start
        self.wfile.write(server.run.read(*file, start, end))

    def _file(self):
        match, server = _NAME.fullmatch(self.path), self.server
        is_run = match and match[1] == f"{server.run.time:%Y-%m-%dT%H:%M:%SZ}"
        if is_run and (file := (match[2], match[3])) in server.published:
            return file
        return self._answer(404, 0)

    def _answer(self, status, length, headers=()):
        self.send_response_only(status)
        for name, value in {"Content-Length": length, **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()


def recent_run_time(now):
    """That of a run that would be coming in."""
    return datetime.fromtimestamp((now // 10800 - 1) * 10800, UTC)
