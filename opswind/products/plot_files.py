"""Writing plots as PNG files. Matplotlib is loaded only when one is made."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from opswind.atomic import atomic_path
from opswind.errors import InputError
from opswind.identity import content_id

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def station_stem(id: str) -> str:
    """A file name that is safe, and differs for each station."""
    safe = re.sub(r"[^\w-]", "_", id)[:80]
    return id if safe == id else f"{safe}-{content_id(id)[:6]}"


def save_plot(figure: "Figure", path: Path) -> None:
    with atomic_path(path, durable=False) as partial:
        figure.savefig(partial, format="png", dpi=110)


def check_picture_path(path: Path, output: Path) -> None:
    """Call this before the work that the picture is to show."""
    if path.suffix.lower() != ".png" or path.is_dir() or path.resolve() == output.resolve():
        raise InputError(path, "the picture must be a file of its own that ends in .png")


@contextmanager
def picture(path: Path, width: float, height: float) -> Iterator["Figure"]:
    """A figure of so many inches, which becomes a PNG file when the block ends."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    yield figure
    save_plot(figure, path)
