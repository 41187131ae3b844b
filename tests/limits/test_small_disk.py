"""Input that the disk can never hold. Each case mounts a small one, in a namespace of its own."""

import gzip
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import grib
from tests.support.forecasts import SOURCES, active, between, deliver, deliver_gusts, site, step
from tests.support.pipeline import Pipeline

pytestmark = pytest.mark.slow
DISK_MB = 16


def an_archive(service):
    (service.inbox / "model.gz").write_bytes(gzip.compress(step(0, 1) + bytes(2 * DISK_MB * 10**6)))
    service.wait_until_idle(20)
    return "model.gz: does not fit on the disk"


def a_run(service):
    """Its fields are constant, and so take no room until they are computed."""
    deliver(service, (step(0, hour, grid=grib.regular(300, 300)) for hour in range(20)))
    return "MB to be computed, on a disk of 17 MB"


def check(case, folder):
    mount = ["mount", "-t", "tmpfs", "-o", f"size={DISK_MB}m", "tmpfs", folder]
    subprocess.run(mount, check=True)
    with Pipeline(folder, SOURCES + site("quay")) as service:
        cause = case(service)
        (refusal,) = service.events("system", type="quarantined")
        assert cause in refusal["data"]["reason"], refusal
        assert (service.data_dir / refusal["data"]["path"]).exists()
        deliver_gusts(service, 1, between(8, 12, 29))
        assert active(service, kind="site")


@pytest.mark.parametrize("case", [an_archive, a_run])
def test_what_can_never_fit_goes_to_quarantine_and_the_next_run_warns(tmp_path, case):
    own = [sys.executable, "-m", "tests.limits.test_small_disk", case.__name__, tmp_path]
    root = Path(__file__).parents[2]
    subprocess.run(["unshare", "--map-root-user", "--mount", *own], check=True, cwd=root)


if __name__ == "__main__":
    check(globals()[sys.argv[1]], Path(sys.argv[2]))
