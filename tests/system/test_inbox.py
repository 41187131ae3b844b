import time
from datetime import UTC, datetime

import pytest

from tests.support.stations import ten_minute_file

pytestmark = pytest.mark.slow

JULY = datetime(2024, 7, 1, tzinfo=UTC)


def test_a_copy_that_stalls_for_longer_than_the_patience_is_not_read_early(start_service, tmp_path):
    service = start_service("inbox.patience_seconds = 1.5")
    content = ten_minute_file(tmp_path, JULY, {"06290": [22]}).read_bytes()
    with (service.inbox / "slow.nc").open("wb", buffering=0) as copy:
        copy.write(content[:4000])
        time.sleep(3)
        assert (service.inbox / "slow.nc").exists()
        copy.write(content[4000:])
    service.wait_until_idle()
    assert len(service.warnings(subject="06290")) == 1
