import pytest

from opswind.config.settings import load_settings
from opswind.errors import ConfigError
from opswind.products.stations.metadata import load_stations

RULE = '[[warnings.rules]]\nname = "a"\n'


def load(folder, text, encoding="utf-8", **overrides):
    path = folder / "opswind.toml"
    path.write_text(text, encoding)
    return load_settings(path, **overrides)


def test_the_environment_overrides_the_file_and_flags_override_both(tmp_path, monkeypatch):
    text = 'clock = "data"\n[http]\nport = 1000\nhost = "::1"'
    monkeypatch.setenv("OPSWIND_HTTP__PORT", "2000")
    monkeypatch.setenv("OPSWIND_FORECAST__HEIGHTS", "[80, 10]")
    settings = load(tmp_path, text, http={"port": None})
    assert (settings.clock, settings.http.url) == ("data", "http://[::1]:2000")
    assert settings.forecast.heights == (10, 80)
    assert load(tmp_path, text, http={"port": 3000}).http.port == 3000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[http]\nprot = 1", "http.prot: unknown key"),
        ('[http]\nport = "x"', "http.port: "),
        ("[forecast]\nheights = [10, -1]", "forecast.heights[1]: "),
        (RULE + "yellow = 75", "warnings.rules[0].unit: "),
        (RULE + 'unit = "kn"\nyellow = 40\norange = 30', "warnings.rules[0]: yellow, orange"),
        (RULE + 'unit = "m/s"\nyellow = 75', "warnings.rules[0]: 75 m/s would never warn"),
        (RULE + 'unit = "Bft"\nyellow = 6.5', "warnings.rules[0]: a Beaufort force"),
        (RULE + 'unit = "kn"\nyellow = 40\nheight = 80', "warnings.rules[0].height: 80"),
        ('[stations.06260]\nsurface = "lake"', "stations.06260.surface: "),
        ('redis_url = "localhost"', "redis_url: must start with"),
        ("clock = data", "not valid TOML: Invalid value (at line 1"),
    ],
)
def test_a_mistake_names_the_file_and_its_key(tmp_path, text, message):
    with pytest.raises(ConfigError) as raised:
        load(tmp_path, text)
    assert str(raised.value).startswith(f"{tmp_path / 'opswind.toml'}: {message}")


def test_a_mistake_in_the_environment_names_its_key(monkeypatch, caplog):
    monkeypatch.setenv("OPSWIND_REDIS_URI", "redis://127.0.0.1")
    monkeypatch.setenv("OPSWIND_HTTP__PROT", "1")
    with pytest.raises(ConfigError, match=r"http\.prot: unknown key"):
        load_settings()
    assert "OPSWIND_REDIS_URI is no setting (nearest: OPSWIND_REDIS_URL)" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_is_read(tmp_path, encoding):
    settings = load(tmp_path, '[stations.1]\r\nname = "Fryslân"\r\n', encoding)
    assert settings.stations["1"].name == "Fryslân"


def test_a_path_in_the_file_is_relative_to_the_file(tmp_path):
    assert load(tmp_path, 'data_dir = "here"').data_dir == tmp_path / "here"


def test_a_station_can_be_changed_by_any_spelling_and_keeps_the_rest(tmp_path):
    station = load_stations(load(tmp_path, "[stations.258]\nsensor_height = 17.5").stations)[
        "06258"
    ]
    assert (station.name, station.sensor_height, station.surface) == ("Houtribdijk", 17.5, "coast")
