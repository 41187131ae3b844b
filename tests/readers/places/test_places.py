import json
import math
import pickle

import pytest

from opswind.alerts.places import places_of, with_places_read
from opswind.config.settings import load_settings
from opswind.errors import OpswindError

CSV = 'name,latitude,longitude,height,unit,yellow\n"Kraan, Dûnkerke",51.95,4.05,80.5,km/h,72\n'
SQUARE = [[4, 52], [5, 52], [5, 53], [4, 53], [4, 52]]


def sites(folder, content, name="sites.csv", **settings):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return places_of(load_settings(places={"site_files": [folder / name]}, **settings)).sites


def regions(folder, content, **keys):
    (folder / "port.geojson").write_text(
        content if isinstance(content, str) else json.dumps(content)
    )
    files = [{"path": folder / "port.geojson", **keys}]
    return places_of(load_settings(places={"region_files": files})).regions


def feature(ring=SQUARE, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": [ring] if kind == "Polygon" else ring}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("utf-16"),
        CSV.encode("utf-16-le"),
        CSV.replace("\n", "\r\n").encode("cp1252"),
        CSV.replace("\n", "\r").encode("utf-8-sig"),
        "sep=;\nOur cranes\n\nName;Lat;Lon;Height (m);Units;Limit;Owner;\n;;;\n"
        "Kraan, Dûnkerke ; 51,95;4,05;80,5;KM/H;72;us;\n# retired\n",
        "name\tlat\tlng\theight\tunit\tyellow\tred\nKraan, Dûnkerke\t51.95°\t4.05\t80.5\tkph\t72\n",
    ],
)
def test_csv_reads_the_same_however_it_was_saved(tmp_path, content):
    [site] = sites(tmp_path, content)
    assert site[:6] == (*["Kraan, Dûnkerke"] * 2, 51.95, 4.05, 80.5, "km/h")
    assert site.thresholds == (pytest.approx(20), math.inf, math.inf)


def test_toml_gives_sites_too(tmp_path):
    text = '[[sites]]\nid = 7\nlatitude = 52\nlongitude = 4\nunit = "Bft"\nred = 8\nbearing = 45'
    [site] = sites(tmp_path, text, "sites.toml")
    assert (site.id, site.height, site.thresholds[2], site.rule) == ("7", 10, 17.2, "crosswind")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no header line"),
        (CSV.splitlines()[0], "holds no sites"),
        (CSV.replace("51.95", "437000"), "line 2: latitude: "),
        (CSV.replace("80.5", "80,5"), "line 2: more values than columns"),
        (CSV.replace("km/h", ""), "line 2: unit: "),
        (CSV.replace("km/h", "m/s"), "line 2: 72 m/s would never warn"),
        (CSV.replace(",72", ",nan"), "line 2: yellow: "),
        (CSV.replace("height", "heigth"), "unknown column 'heigth'; is it height"),
        (CSV.replace("height", "height (ft)"), "unknown column 'height (ft)'"),
        (CSV.replace("height", "hoogte"), "unknown column 'hoogte', and no column named height"),
        (CSV.replace("height", "limit"), "two columns give yellow"),
        (CSV + CSV, "line 4: a second site has the id"),
        (b"PK\3\4...", "is an archive or a workbook of another kind"),
    ],
)
def test_a_bad_site_file_is_one_line_with_its_place(tmp_path, content, cause):
    with pytest.raises(OpswindError) as error:
        sites(tmp_path, content)
    assert f"sites.csv: {cause}" in str(error.value)
    assert "\n" not in str(error.value)


def test_too_many_sites_are_refused(tmp_path):
    with pytest.raises(OpswindError, match=r"more than 1 sites; raise limits\.sites"):
        sites(tmp_path, CSV + "b,52,4,10,kn,30", limits={"sites": 1})


def test_a_part_that_restarts_has_the_places_of_the_start(tmp_path):
    (tmp_path / "sites.csv").write_text(CSV)
    settings = with_places_read(load_settings(places={"site_files": [tmp_path / "sites.csv"]}))
    (tmp_path / "sites.csv").write_text("half-edited")
    assert places_of(pickle.loads(pickle.dumps(settings))).sites[0].height == 80.5


def test_a_polygon_that_crosses_itself_keeps_both_halves(tmp_path):
    [region] = regions(tmp_path, feature([[4, 52], [5, 53], [5, 52], [4, 53]])["geometry"])
    assert (region.id, region.shape.is_valid, region.shape.area) == ("port", True, 0.5)


def test_the_dutch_national_grid_is_converted(tmp_path):
    # Its origin is the tower in Amersfoort.
    ring = [[155000 + x, 463000 + y, 0] for x, y in ((-9, -9), (9, -9), (9, 9), (-9, 9))]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::28992"}}
    content = {"crs": crs, "features": [feature(ring, nr=0, Naam="Toren")]}
    [region] = regions(tmp_path, content, id_property="nr")
    assert (region.id, region.name) == ("0", "Toren")
    assert region.shape.centroid.coords[0] == pytest.approx((5.3872, 52.1552), abs=1e-4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not valid JSON"),
        ({"features": []}, "holds no GeoJSON features"),
        (feature([[155000, 463000], [156000, 463000], [156000, 464000]]), "not in longitude"),
        (feature() | {"crs": {"properties": {"name": "ours"}}}, "`crs` is unknown"),
        (feature([4, 52], "Point"), "this Point has no area"),
        (feature() | {"geometry": None}, "no GeoJSON geometry"),
        ({"features": [feature(), feature()]}, "feature 1: has neither id nor name"),
        ({"features": [feature(name="a")] * 2}, "a second region has the id 'a'"),
    ],
)
def test_a_bad_region_file_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(OpswindError, match=rf"port\.geojson: .*{cause}"):
        regions(tmp_path, content)


def test_a_rule_for_an_unknown_region_is_refused():
    rules = [{"name": "a", "unit": "Bft", "yellow": 6, "regions": ["Texel"]}]
    with pytest.raises(OpswindError, match=r"rules\[0\]\.regions: 'Texel' is not in"):
        places_of(load_settings(warnings={"rules": rules}))
