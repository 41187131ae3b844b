"""The demo's own sites, regions and rules. None of them is a real structure or an official area."""

import json
from pathlib import Path

from opswind.config.places import Site
from opswind.config.warnings import KNMI_GUSTS, Probabilities, Rule

QUAY = [
    Site(
        id=f"quay-{number}", name=f"Quay crane {number}",
        latitude=round(50.88 + 0.0009 * number, 4), longitude=5.7, height=40,
        unit="m/s", yellow=24, orange=33, red=40,
        yellow_label="Slow down", orange_label="Stop", red_label="Tie down",
        sensor="quay-1-boom" if number == 1 else None,
    )
    for number in (1, 2, 3)
]  # fmt: skip
SITES = [
    *QUAY,
    Site(
        id="crane", name="Harbour crane", latitude=51.9, longitude=4.3,
        height=80, unit="m/s", yellow=25, orange=30,
    ),
    Site(
        id="bridge", name="Estuary bridge", latitude=51.62, longitude=3.9,
        height=20, bearing=20, unit="km/h", yellow=70, orange=105, red=125,
    ),
    Site(
        id="turbine", name="Turbine hub", latitude=54.0, longitude=5.9,
        height=120, variable="wind_speed", unit="m/s", yellow=22, orange=25,
    ),
    # Outside the models' domains, to show that this is reported.
    Site(id="buoy", name="Atlantic buoy", latitude=50.0, longitude=-12.0, unit="kn", yellow=40),
]  # fmt: skip
RULES = [
    KNMI_GUSTS.model_copy(update={"min_probability": Probabilities.model_validate(0.6)}),
    Rule(
        name="marine",
        variable="wind_speed",
        unit="Bft",
        yellow=8,
        orange=10,
        red=11,
        surface="sea",
        regions=("shipping-lane",),
    ),
]
_REGIONS = {
    ("shipping-lane", "Shipping lane"): [(2.6, 52.3), (3.5, 52.2), (4.4, 53.4), (3.6, 53.7)],
    ("inland-works", "Inland works"): [(5.5, 51.75), (6.5, 51.7), (6.3, 52.2), (5.6, 52.12)],
}


def write_regions(folder: Path) -> Path:
    features = [
        {
            "type": "Feature",
            "properties": {"id": id, "name": name},
            "geometry": {"type": "Polygon", "coordinates": [[*corners, corners[0]]]},
        }
        for (id, name), corners in _REGIONS.items()
    ]
    path = folder / "regions.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
