"""Damage with which fuzzing made ecCodes abort and HDF5 hang. Each is tried in its own process."""

from tests.support import grib
from tests.support.inputs import ten_minute_file


def test_a_bitmap_without_a_length_does_not_reach_eccodes(refused):
    message = bytearray(grib.message("u", 5, bitmapPresent=1))
    bitmap = 8 + 28 + 32
    message[bitmap : bitmap + 3] = bytes(3)
    refused("forecast", bytes(message), "its sections do not fit")


def test_a_step_with_only_a_lofty_v_is_refused_for_its_lack_of_wind(refused):
    lofty = {"kind": "hybrid", "half_levels": [(0, 0.4), (0, 0.5), (0, 1)]}
    refused("product", grib.message("v", 5, 1, **lofty), "holds no wind")


def test_zeros_in_a_heap_do_not_reach_hdf5(refused, tmp_path):
    data = bytearray(ten_minute_file(tmp_path / "sound", ["06260"], ff=5).read_bytes())
    objects = data.index(b"GCOL") + 16
    data[objects : objects + 200] = bytes(200)
    refused("stations", bytes(data), "a heap has an object without a length")
