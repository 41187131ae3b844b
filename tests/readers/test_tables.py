"""A table that users edit survives a spreadsheet."""

import io

import openpyxl
import pytest

from opswind.config.climate import ClimateSettings
from opswind.errors import InputError
from opswind.products.exposure.table import read_table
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


def test_a_count_with_a_thousands_mark_is_not_taken_for_a_fraction(tmp_path):
    text = "station;season;sector;roughness_length;samples;format_version\n260;summer;20;0,1;{};1,0"
    (tmp_path / "plain.csv").write_text(text.format("2340"))
    assert read_table(tmp_path / "plain.csv")["samples"].tolist() == [2340]
    (tmp_path / "marked.csv").write_text(text.format("2.340"))
    with pytest.raises(InputError, match="line 2: samples is no whole number"):
        read_table(tmp_path / "marked.csv")
