import json
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import opswind as api
from opswind.cli import tables
from opswind.cli.options import Format
from tests.support.commands import opswind, refusal, table
from tests.support.grib import wind
from tests.support.inputs import ten_minute_file

COLUMNS = (
    "station,time,wind_speed,wind_from_direction,gust,wind_speed_10m,gust_10m,"
    "exposure_factor,potential_wind,potential_gust,level,quality"
)


def test_forecast_takes_its_options_and_says_what_the_run_lacks(tmp_path):
    steps = b"".join(wind(5, hours=h) + wind(9, 100, hours=h) for h in (0, 2, 3))
    (tmp_path / "run").write_bytes(steps)
    options = "--heights", "80,40", "--shear-correction"
    done = opswind("forecast", "run", "-o", "new/out.nc", *options, cwd=tmp_path)
    assert done.stderr == "opswind: the run is incomplete: +1 h: not received\n"
    with xr.open_dataset(tmp_path / "new" / "out.nc") as product:
        assert product.height.values.tolist() == [40, 80]
        assert "TR-351" in product.shear_correction


def test_forecast_refuses_in_one_line(tmp_path):
    (tmp_path / "cut").write_bytes(wind(5)[:-9])
    arguments = "forecast", "cut", "-o", "out.nc"
    assert refusal(*arguments, cwd=tmp_path).startswith("opswind: cut: truncated")
    assert "--heights takes numbers" in refusal(*arguments, "--heights", "high", cwd=tmp_path)


def test_observations_prints_the_table_of_the_python_function(tmp_path):
    path = ten_minute_file(tmp_path / "feed.nc", ["06321"], ffs=22.4, gffs=33, dd=240)
    printed = table("observations", path)
    assert ",".join(printed.columns).startswith(COLUMNS)
    assert printed.pop("time").tolist() == ["2026-01-15T06:00:00Z"]
    returned = api.observations(str(path)).drop(columns="time")
    assert printed.to_dict("records") == returned.to_dict("records")


def test_importing_opswind_loads_nothing_heavy_and_gives_its_version():
    code = (
        "import sys, opswind; print(*{'numpy', 'pydantic'} & {*sys.modules}, opswind.__version__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    assert printed.strip() == project["project"]["version"]


def test_no_paths_is_an_error(tmp_path):
    with pytest.raises(api.OpswindError, match="no input"):
        api.forecast(tmp_path.glob("*.grb"), tmp_path / "out.nc")


@pytest.mark.parametrize("rows", [0, 2, 5])
def test_json_and_csv_are_whole_however_many_parts_they_take(rows, capsys, monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 2)
    step = pd.DataFrame({"station": ["=A1"] * rows, "gust": [np.nan] * rows})
    tables.print_table(step, Format.json)
    assert json.loads(capsys.readouterr().out) == [{"station": "=A1", "gust": None}] * rows
    tables.print_table(step, Format.csv)
    assert capsys.readouterr().out == "station,gust\n" + "'=A1,\n" * rows


def test_a_long_table_for_people_says_what_it_leaves_out(capsys):
    tables.print_table(pd.DataFrame({"gust": np.arange(203.0)}), Format.table)
    assert "and 3 more rows" in capsys.readouterr().out.splitlines()[-1]
