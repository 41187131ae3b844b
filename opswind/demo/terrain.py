"""Land and water around the Netherlands, from an outline drawn by hand: good to some 5 km."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import shapely

from opswind.physics.arrays import Array

KM_PER_DEGREE_NORTH, KM_PER_DEGREE_EAST = 111.2, 68.0
_SEA_ROUGHNESS, _LAND_ROUGHNESS = 0.0016, 0.08
_FETCH_KM = 6.0

# Longitude and latitude.
_LAND = {
    "the continent": """-1 48, -1 49.35, 0.1 49.4, 0.2 49.7, 1.1 49.93, 1.55 50.2, 1.6 50.87,
        2.4 51.05, 2.92 51.24, 3.37 51.38, 3.55 51.41, 3.83 51.34, 4.0 51.4, 4.24 51.35,
        4.22 51.41, 4.0 51.45, 3.83 51.39, 3.57 51.44, 3.43 51.53, 3.58 51.59, 3.85 51.6,
        4.08 51.46, 4.27 51.45, 4.22 51.51, 4.0 51.58, 4.12 51.63, 3.9 51.63, 3.69 51.68,
        3.72 51.74, 3.95 51.74, 4.13 51.68, 4.02 51.79, 3.86 51.79, 3.88 51.83, 4.05 51.84,
        3.98 51.97, 4.12 52.0, 4.27 52.11, 4.42 52.24, 4.56 52.46, 4.63 52.72, 4.72 52.96,
        4.88 52.9, 5.04 52.94, 5.34 53.08, 5.42 53.19, 5.6 53.3, 5.95 53.4, 6.2 53.41,
        6.8 53.46, 6.93 53.33, 7.2 53.24, 7.25 53.32, 7.02 53.35, 7.1 53.58, 7.35 53.68,
        8.0 53.71, 8.2 53.41, 8.3 53.61, 8.55 53.53, 8.6 53.88, 9.1 53.87, 8.85 54.05,
        8.85 54.26, 8.6 54.32, 9.0 54.48, 8.63 54.9, 8.62 55.43, 8.1 55.55, 8.12 57, 10.3 57,
        10.2 56, 9.6 55.5, 9.7 55.0, 10.03 54.65, 9.9 54.47, 10.8 54.32, 11.1 54.4,
        11.08 54.18, 10.78 54.0, 11.4 53.93, 12.5 54.4, 12.5 48""",
    "England": """-1 50.78, 0.25 50.74, 0.97 50.92, 1.38 51.14, 1.44 51.38, 0.55 51.46,
        0.93 51.6, 0.9 51.76, 1.27 51.85, 1.58 52.08, 1.76 52.48, 1.67 52.75, 1.3 52.93,
        0.53 52.97, 0.35 52.79, 0.02 52.89, 0.35 53.17, 0.1 53.52, 0.12 53.63, -0.2 54.05,
        -1 54.6""",
    "Texel": "4.71 53.0, 4.8 53.0, 4.9 53.09, 4.86 53.19, 4.72 53.08",
    "Vlieland": "4.87 53.21, 5.1 53.28, 5.07 53.31, 4.9 53.25",
    "Terschelling": "5.16 53.35, 5.37 53.38, 5.56 53.44, 5.2 53.41",
    "Ameland": "5.63 53.42, 5.95 53.45, 5.94 53.47, 5.63 53.47",
    "Schiermonnikoog": "6.12 53.46, 6.4 53.5, 6.14 53.51",
    "Borkum": "6.66 53.57, 6.75 53.56, 6.8 53.61, 6.68 53.61",
    "East Frisian Islands": "6.9 53.66, 7.5 53.73, 7.95 53.77, 7.95 53.8, 7.4 53.75, 6.9 53.69",
    "Sylt": "8.28 54.75, 8.43 54.87, 8.42 55.05, 8.29 54.92",
    "Funen": "9.8 55.5, 10.1 55.1, 10.7 55.03, 10.8 55.33, 10.35 55.6",
    "Zealand": "10.95 55.7, 11.25 55.2, 12.5 55.0, 12.5 56.1, 11.5 55.9",
}
_IJSSELMEER = """5.07 52.92, 5.36 53.05, 5.42 52.97, 5.37 52.87, 5.7 52.84, 5.6 52.76, 5.6 52.6,
    5.43 52.52, 5.13 52.38, 5.13 52.33, 4.98 52.38, 5.1 52.45, 5.03 52.63, 5.17 52.62,
    5.3 52.7, 5.27 52.75, 5.11 52.77"""


@dataclass(frozen=True)
class Terrain:
    """Some points and their ground. All four arrays have one shape."""

    latitude: Array
    longitude: Array
    land_fraction: Array
    roughness_length: Array

    @classmethod
    def at(cls, latitude: Any, longitude: Any) -> Self:
        latitude, longitude = np.broadcast_arrays(latitude, longitude)
        land = _land_around(latitude, longitude, 0.8)
        # The wind takes some kilometres to feel a new surface.
        felt = (land + _land_around(latitude, longitude, _FETCH_KM)) / 2
        woods = np.exp(0.5 * np.sin(5.1 * longitude + 2 * np.sin(7 * latitude)) * felt)
        roughness = _SEA_ROUGHNESS * (_LAND_ROUGHNESS / _SEA_ROUGHNESS) ** felt * woods
        return cls(latitude, longitude, land, roughness)


def _land_around(latitude: Array, longitude: Array, km: float) -> Array:
    north, east = km / KM_PER_DEGREE_NORTH, km / KM_PER_DEGREE_EAST
    samples = [
        shapely.contains_xy(_land(), longitude + east * np.cos(a), latitude + north * np.sin(a))
        for a in np.arange(5) * 2 * np.pi / 5
    ]
    return np.asarray(np.mean(samples, axis=0))


@cache
def _land() -> Any:
    def polygon(outline: str) -> Any:
        return shapely.Polygon([tuple(map(float, pair.split())) for pair in outline.split(",")])

    land = shapely.union_all([polygon(outline) for outline in _LAND.values()])
    land = land.difference(polygon(_IJSSELMEER))
    shapely.prepare(land)
    return land
