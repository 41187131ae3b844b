"""The expected values are those printed in KNMI V-157 (Rijkoort, 1964) and WR 2017-01."""

import numpy as np
import pytest

from opswind.physics.design import lifetime_maximum, peak_ratio, power_law_speed
from opswind.physics.fetch import wind_behind_change

LIFETIMES = (10, 25, 50, 100, 500)
# Table 1.3.1's mean, deviation and count; then table 1.3.2's expected and 5% values, each with
# its standard errors.
STATIONS = {
    "De Bilt": (17.9, 2.67, 60, """
        23.2 25.3 26.8 28.4 32.1  1.0 1.2 1.5 1.7 2.2
        28.6 30.7 32.3 33.9 37.5  1.7 2.0 2.3 2.5 3.1"""),
    "Den Helder": (22.5, 2.01, 53, """
        26.6 28.1 29.3 30.5 33.2  0.8 1.0 1.2 1.3 1.8
        30.7 32.2 33.4 34.6 37.4  1.4 1.6 1.8 2.0 2.6"""),
    "Groningen": (18.5, 2.80, 47, """
        24.2 26.5 28.1 29.7 33.6  1.1 1.5 1.7 2.0 2.7
        30.0 32.2 33.8 35.5 39.5  2.1 2.4 2.7 3.1 3.8"""),
    "Eelde": (18.6, 1.72, 15, """
        22.6 24.2 25.3 26.5 29.2  1.4 1.9 2.2 2.5 3.3
        26.6 28.2 29.4 30.6 33.3  2.5 3.0 3.3 3.6 4.5"""),
    "Maastricht": (13.4, 1.48, 37, """
        16.5 17.7 18.6 19.4 21.6  0.7 0.9 1.0 1.2 1.6
        19.6 20.8 21.7 22.6 24.7  1.3 1.5 1.7 1.8 2.2"""),
    "Zuid-Limburg": (15.7, 0.77, 15, """
        17.5 18.2 18.7 19.2 20.4  0.6 0.8 1.0 1.1 1.5
        19.3 20.0 20.6 21.1 22.3  1.1 1.9 1.5 1.6 2.0"""),
    "Vlissingen": (23.2, 3.09, 33, """
        29.8 32.2 34.1 35.9 40.4  1.6 1.9 2.3 2.6 3.6
        36.3 38.8 40.7 42.5 47.0  2.7 3.2 3.7 4.1 5.6"""),
    "Souburg": (18.5, 1.30, 15, """
        21.5 22.7 23.6 24.5 26.5  1.0 1.4 1.7 1.9 2.5
        24.6 25.8 26.7 27.5 29.6  1.9 2.3 2.5 2.7 3.4"""),
}  # fmt: skip
OUT_OF_LINE = {("Zuid-Limburg", 25, 0.05), ("Vlissingen", 500, 0.05)}
TABLE_4_1 = """
    1.045 1.076 1.111 1.201 1.239 1.334 1.382
    1.040 1.067 1.097 1.177 1.210 1.293 1.335
    1.035 1.059 1.086 1.157 1.186 1.259 1.297
    1.031 1.053 1.077 1.140 1.166 1.231 1.265
    1.029 1.048 1.070 1.127 1.151 1.210 1.241

    1.056 1.103 1.155 1.295 1.356 1.517 1.584
    1.050 1.090 1.136 1.259 1.313 1.455 1.513
    1.044 1.080 1.121 1.230 1.277 1.403 1.455
    1.039 1.071 1.108 1.204 1.247 1.359 1.405
    1.036 1.065 1.098 1.186 1.224 1.326 1.368

    1.076 1.130 1.194 1.360 1.438 1.628 1.711
    1.067 1.114 1.171 1.317 1.385 1.552 1.625
    1.059 1.102 1.151 1.281 1.341 1.490 1.554
    1.053 1.090 1.135 1.250 1.304 1.436 1.494
    1.048 1.082 1.122 1.227 1.276 1.396 1.449
"""
SEA_TO_TOWN = {"upwind_roughness": 0.001, "roughness_length": 0.3}


@pytest.mark.parametrize("station", STATIONS)
def test_lifetime_maxima_and_their_errors_are_those_of_table_1_3_2(station):
    *moments, printed = STATIONS[station]
    table = np.array(printed.split(), float).reshape(2, 2, 5)
    for chance, (levels, errors) in zip((None, 0.05), table, strict=True):
        for lifetime, level, error in zip(LIFETIMES, levels, errors, strict=True):
            found = lifetime_maximum(*moments, lifetime, chance=chance)
            assert found.value == pytest.approx(level, abs=0.2)
            if (station, lifetime, chance) not in OUT_OF_LINE:
                assert found.standard_error == pytest.approx(error, abs=0.4)


def test_the_power_law_gives_table_2_2():
    heights = np.array([5, 10, 30, 53, 100, 182])
    mean, strong = [6.9, 7.6, 8.8, 9.6, 10.5, 11.4], [9.1, 10, 11.6, 12.7, 13.8, 15]
    assert power_law_speed(7.6, heights) == pytest.approx(mean, abs=0.15)
    assert power_law_speed(10, heights) == pytest.approx(strong, abs=0.15)


def test_peak_ratios_are_those_of_table_4_1():
    found = [
        peak_ratio(height, seconds, distance)
        for distance in (0, 20e3, 50e3)
        for height in (20, 40, 60, 80, 100)
        for seconds in (1200, 600, 300, 60, 30, 6, 3)
    ]
    assert found == pytest.approx(np.array(TABLE_4_1.split(), float), abs=0.0015)


def test_the_ratio_at_10_m_is_the_one_that_section_4_reads_from_its_figure():
    assert peak_ratio(10, 14.5 * 60, 80e3) == pytest.approx(1.11, abs=0.005)
    assert peak_ratio(10, 3600, 0) == 1


@pytest.mark.parametrize(
    ("height", "first", "last"), [(10, 120, 3160), (100, 2100, 56_000), (200, 5000, None)]
)
def test_the_gust_behind_the_coast_exceeds_the_seas_where_section_4_4_says(height, first, last):
    fetch = np.geomspace(1, 1e6, 5000)
    at_sea = wind_behind_change(20, height, 0, **SEA_TO_TOWN)
    inland = wind_behind_change(20, height, fetch, **SEA_TO_TOWN)
    stronger = fetch[inland.gust > at_sea.gust + 1e-9]
    assert stronger[0] == pytest.approx(first, rel=0.03)
    assert last is None or stronger[-1] == pytest.approx(last, rel=0.03)
    assert inland.speed[fetch < stronger[0]] == pytest.approx(20)
    assert (np.diff(inland.speed[fetch >= stronger[0]]) < 0).all()
