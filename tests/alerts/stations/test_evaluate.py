from datetime import UTC, datetime

from opswind.alerts.stations.evaluate import evaluate_records, record_levels
from opswind.config.settings import Settings
from opswind.config.warnings import KNMI_GUSTS, Rule, WarningSettings
from opswind.products.exposure.fit import fit_exposure
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations
from opswind.products.stations.wind import station_wind
from tests.support.stations import ten_minute_file


def test_a_marine_rule_warns_at_sea_stations_only(tmp_path):
    gusts = {"06201": [27], "06235": [27], "06260": [27]}  # At sea, on the coast, inland.
    path = ten_minute_file(tmp_path, datetime(2024, 7, 1, tzinfo=UTC), gusts)
    stations = load_stations({})
    records = load_flagged_records([path], Settings(), stations)
    wind = station_wind(records, stations, fit_exposure(records))
    rule = Rule(name="sea", variable="wind_speed", unit="Bft", yellow=7, surface="sea")
    settings = WarningSettings(rules=(rule,))
    assert [warning.subject for warning, _ in evaluate_records({}, wind, stations, settings)] == [
        "06201"
    ]
    assert list(record_levels(wind, stations, settings)) == ["yellow", "none", "none"]


def test_a_calm_record_that_is_doubted_or_lacks_its_gust_has_no_level(tmp_path):
    gusts = {"06240": [9], "06260": [9], "06370": [9]}
    path = ten_minute_file(tmp_path, datetime(2024, 7, 1, tzinfo=UTC), gusts)
    stations = load_stations({})
    records = load_flagged_records([path], Settings(), stations)
    wind = station_wind(records, stations, fit_exposure(records))
    wind = wind.assign(quality=["ok", "stuck", "ok"], gust_10m=[9, 9, float("nan")])
    rules = (KNMI_GUSTS, Rule(name="mean", variable="wind_speed", unit="Bft", yellow=7))
    levels = record_levels(wind, stations, WarningSettings(rules=rules))
    assert list(levels.isna()) == [False, True, True]
