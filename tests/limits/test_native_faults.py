"""Damage with which fuzzing made ecCodes abort and HDF5 hang. Each is tried in its own process."""

import subprocess
import sys

import pytest

from tests.support import grib
from tests.support.commands import OPSWIND
from tests.support.inputs import ten_minute_file

# In kB. It takes a process between, as a child's peak starts from that of its parent.
PEAK_OF_A_COMMAND = """import resource, subprocess, sys
subprocess.run(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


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


@pytest.mark.parametrize("command", [["observations"], ["inspect"], ["forecast", "-o", "out.nc"]])
def test_a_damaged_length_of_a_name_does_not_take_gigabytes(tmp_path, command):
    path = ten_minute_file(tmp_path / "damaged", ["06260"], ff=5)
    data = path.read_bytes()
    heap = data.index(b"GCOL").to_bytes(8, "little")
    length = len("06260").to_bytes(4, "little")
    assert length + heap in data
    path.write_bytes(data.replace(length + heap, (2 * 10**9).to_bytes(4, "little") + heap))

    measured = [sys.executable, "-c", PEAK_OF_A_COMMAND, *OPSWIND, *command, path]
    done = subprocess.run(measured, cwd=tmp_path, capture_output=True, text=True, check=True)
    said = done.stdout + done.stderr
    assert path.name in said and "damaged" in said.replace(str(path), "")
    assert int(done.stdout.split()[-1]) < 500_000
