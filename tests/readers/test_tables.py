"""A table that users edit survives a spreadsheet."""

import io

import openpyxl
import pytest

from opswind.config.climate import ClimateSettings
from opswind.products.extremes.return_periods import return_levels

PLAIN = "station,period,gust_10m\nKraan Zuidé,1,26.5\nKraan Zuidé,10,32.5\n"


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["station", "period", "gust_10m"])
    book.active.append(["Kraan Zuidé", 1, 26.5])
    book.active.append(["Kraan Zuidé", 10, 32.5])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


SAVED = {
    "plain": PLAIN.encode(),
    "blank row": f"{PLAIN},,\n".encode(),
    "code page": PLAIN.encode("cp1252"),
    "dutch": PLAIN.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    "capitals": PLAIN.replace("station,period", "Station,Period").encode(),
    "workbook": workbook(),
}


@pytest.mark.parametrize("form", SAVED)
def test_return_levels_are_read_as_a_spreadsheet_saves_them(tmp_path, form):
    (path := tmp_path / "levels.csv").write_bytes(SAVED[form])
    curves = return_levels(ClimateSettings(table=path)).curves
    assert curves["Kraan Zuidé"] == [(1, 26.5), (10, 32.5)]
