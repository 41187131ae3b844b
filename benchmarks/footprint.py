"""What one full-size P1 run and a day of station records take on disk and in Redis.

python -m benchmarks.footprint
"""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from opswind.demo.forecasts import write_p1
from opswind.demo.stations import write_ten_minute
from opswind.demo.storm import Storm
from opswind.store.keys import STREAMS, stream_key
from tests.support.service import Service, wait_for

RUN = datetime(2026, 1, 15, tzinfo=UTC)
RECORDS = 144


def main() -> None:
    with TemporaryDirectory() as scratch, Service(Path(scratch), 'log_level = "error"') as service:
        folder, storm, store = Path(scratch), Storm(RUN), service.store
        service.drop(write_p1(folder, storm, RUN))
        service.wait_until_idle(600)
        service.feed(write_ten_minute(folder, storm, RUN + timedelta(days=1), records=RECORDS))
        wait_for(lambda: service.metric("opswind_sink_lag_seconds", sink="cap") == 0, "CAP")

        (product,) = store.folders.products.rglob("*.nc")
        print(f"product: {product.stat().st_size / 1e6:.0f} MB")
        records = RECORDS * len(service.get("/api/v1/stations"))
        print(f"archive: {store.folders.archive.stat().st_size / records:.0f} B a record")
        sizes = [path.stat().st_size for path in (service.data_dir / "cap").glob("*.xml")]
        print(f"CAP: {len(sizes)} files, mean {sum(sizes) / len(sizes):.0f} B, most {max(sizes)} B")
        for name in map(stream_key, STREAMS):
            if length := store.redis.xlen(name):
                size = store.redis.memory_usage(name, samples=0)
                print(f"{name}: {length} events, {size / length:.0f} B each")
        print(f"Redis: {store.redis.info()['used_memory'] / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
