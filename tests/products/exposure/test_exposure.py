import numpy as np
import pandas as pd
import pytest
from pytest import approx

import opswind
from opswind.config.settings import Settings
from opswind.products.exposure.change_detection import find_shifts
from opswind.products.exposure.fit import fit_exposure
from opswind.products.exposure.table import ranked_exposure, read_table, write_table
from opswind.products.stations.metadata import load_stations
from opswind.readers.stations.records import combine
from tests.support.commands import refusal, table
from tests.support.terrain import FACTORS, records_over, write_feed

SCHIPHOL = "06240"
HEADER = "station,season,sector,roughness_length\n"
NEW_YEAR = pd.Timestamp("2025-01-01", tz="UTC")


@pytest.mark.parametrize("roughness", FACTORS)
@pytest.mark.parametrize(
    ("method", "interval"), [("sigma", 600), ("gustiness", 600), ("hourly", 3600)]
)
def test_each_method_recovers_the_roughness(roughness, method, interval):
    records = records_over(roughness, 30, interval=interval)
    [row] = fit_exposure(records, method=method, link="none").itertuples()
    assert (row.method, row.samples, row.days) == (method, len(records), 30)
    assert row.exposure_factor == approx(FACTORS[roughness], abs=0.005)
    assert row.lower <= row.exposure_factor <= row.upper < row.lower + 0.015


@pytest.mark.parametrize("roughness", [0.002, 0.03, 0.06, 0.1, 0.3])
def test_whole_metres_a_second_give_the_factor_of_exact_records(roughness):
    exact = records_over(roughness, 140, interval=3600)
    whole = exact.assign(wind_speed=exact.wind_speed.round(), gust=exact.gust.round())
    expected = fit_exposure(exact).exposure_factor[0]
    assert fit_exposure(whole).exposure_factor[0] == approx(expected, abs=0.004)


@pytest.mark.parametrize(("start", "linked"), [("2024-11-02", 1.096), ("2024-05-02", 1.102)])
def test_hourly_factors_are_corrected_by_table_4_5_2(start, linked):
    # 0.968 × 1.155^0.862 in winter, and 0.975 × 1.155^0.852 in summer.
    fitted = fit_exposure(records_over(0.3, 100, interval=3600, start=start))
    assert fitted.exposure_factor[0] == approx(linked, abs=0.003)


def test_an_own_link_makes_hourly_factors_agree_with_sigma():
    lengths = np.geomspace(0.003, 0.4, 12)
    records = combine([records_over(z, 4, station=f"m{i}", seed=i) for i, z in enumerate(lengths)])
    sigma = fit_exposure(records, method="sigma").exposure_factor
    own, published = (fit_exposure(records, method="hourly", link=k) for k in ("own", "published"))
    assert (own.exposure_factor - sigma).abs().max() < 0.015
    assert (published.exposure_factor - sigma).abs().max() > 0.03
    with pytest.raises(opswind.OpswindError, match="--link own needs 10-minute records"):
        fit_exposure(records_over(0.3, 4, interval=3600), link="own")


def test_flagged_and_daily_records_stay_out_of_a_fit():
    flagged = records_over(0.3, 2).assign(quality="spike")
    assert fit_exposure(flagged).empty
    assert fit_exposure(records_over(0.3, 30, interval=86400)).empty


def test_a_tall_masts_factor_splits_into_a_height_and_a_roughness_part():
    # The gustiness of grass under 10 m is that of 6 cm under 20 m.
    [row] = fit_exposure(records_over(0.03, 10).assign(sensor_height=20)).itertuples()
    assert row.roughness_length == approx(0.06, rel=0.04)
    assert (row.height_factor, row.roughness_factor) == approx((0.881, 1.032), abs=0.003)
    assert row.sea_reference_factor / row.exposure_factor == approx(1.081, abs=0.002)


@pytest.mark.parametrize(("days", "method"), [(0.3, "hourly"), (12, "sigma")])
def test_sigma_replaces_a_long_hourly_record_once_it_has_seen_enough_weather(days, method):
    hourly = records_over(0.03, 100, interval=3600, start="2020-11-02")
    assert fit_exposure(combine([hourly, records_over(0.3, days)])).method.tolist() == [method]


@pytest.mark.parametrize(
    ("station", "days", "given", "source"),
    [
        (SCHIPHOL, 0.3, False, "shipped"),
        (SCHIPHOL, 12, False, "fitted"),
        (SCHIPHOL, 12, True, "table"),
        ("06999", 0.3, False, "fitted"),
    ],
)
def test_the_order_of_trust(tmp_path, station, days, given, source):
    (tmp_path / "t.csv").write_text(HEADER + "240,winter,240,1")
    (tmp_path / "c.toml").write_text('exposure.table = "t.csv"' if given else "")
    feed = write_feed(records_over(0.3, days, station=station), tmp_path / "feed.nc")
    row = opswind.observations(feed, config=tmp_path / "c.toml").iloc[0]
    expected = {"shipped": 1.0, "fitted": 1.155, "table": 1.359}[source]
    assert (row.exposure_source, row.exposure_factor) == (source, approx(expected, abs=0.02))


def test_a_corrected_sensor_height_scales_the_shipped_roughness():
    taller = Settings(stations={SCHIPHOL: {"sensor_height": 20}})
    before, after = (
        ranked_exposure(None, s, load_stations(s.stations)).query("station == @SCHIPHOL")
        for s in (Settings(), taller)
    )
    assert len(after) == 36
    assert after.roughness_length.tolist() == approx((2 * before.roughness_length).tolist())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_survives_a_spreadsheet(tmp_path, encoding):
    path = tmp_path / "t.csv"
    write_table(fit_exposure(records_over(0.3, 6, station="06240")), path)
    clean = read_table(path)
    saved = path.read_text().replace(",", ";").replace(".", ",").replace("06240", "6240")
    path.write_text(saved.upper().replace("SIGMA", "sigma") + ";;;\r\n", encoding)
    pd.testing.assert_frame_equal(read_table(path), clean)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a,b\n1,2", "no column station"),
        (HEADER + "\n240,spring,20,0.1", "line 3: season"),
        (HEADER + "240,winter,30,0.1", "line 2: sector"),
        (HEADER + "240,winter,20,0", "line 2: roughness_length"),
        (HEADER + "240,winter,20,rough", "line 2: roughness_length is not a number"),
        (HEADER + "240,winter,20,0,1", "line 2: more values than columns"),
        (HEADER + "240,winter,20,0.1\n06240,winter,20,0.2", "line 3: a second row"),
        ("format_version\n2", "newer opswind"),
        (f"sensor_height,exposure_factor,{HEADER}10,1.3,240,winter,20,0.03", "does not follow"),
    ],
)
def test_a_bad_table_is_refused_by_line_and_cause(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(opswind.InputError, match=f"t.csv: .*{cause}"):
        read_table(tmp_path / "t.csv")


@pytest.mark.parametrize(("now", "shifted"), [(0.3, True), (0.001, True), (0.04, False)])
def test_a_shift_is_found_either_way_and_a_small_change_is_not(now, shifted):
    before = records_over(0.03, 20, start="2024-01-01")
    found = find_shifts(combine([before, records_over(now, 20, seed=1)]), NEW_YEAR, 0.06)
    assert found[["sector", "method"]].values.tolist() == [[240, "sigma"]] * shifted


def test_one_odd_storm_is_no_shift():
    records = combine([records_over(0.03, 20, start="2024-01-01"), records_over(0.3, 2)])
    assert find_shifts(records, NEW_YEAR, 0.06).empty


def test_the_command_prints_writes_and_draws(tmp_path):
    feed = write_feed(records_over(0.3, 6, station="../a$b$"), tmp_path / "feed.nc")
    printed = table("exposure", feed, "-o", tmp_path / "t.csv", "--plots", tmp_path / "roses")
    start = "station,season,sector,method,roughness_length,exposure_factor,samples"
    assert ",".join(printed.columns).startswith(start)
    assert read_table(tmp_path / "t.csv").exposure_factor.tolist() == [*printed.exposure_factor]
    [rose] = (tmp_path / "roses").iterdir()
    assert rose.read_bytes().startswith(b"\x89PNG")


def test_the_command_says_why_there_is_nothing_to_fit(tmp_path):
    feed = write_feed(records_over(0.3, 0.05), tmp_path / "feed.nc")
    assert "feed.nc: no sector has 10 unflagged records" in refusal("exposure", feed)
