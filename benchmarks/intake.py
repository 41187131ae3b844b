"""A run of the real size from the stand-in KNMI server through the service.

Run from the repository's root: python -m benchmarks.intake [--delay SECONDS]
"""

import argparse
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from opswind.demo.forecasts import write_p1
from opswind.demo.storm import Storm
from tests.support.knmi import CY43, CY46, Knmi
from tests.support.knmi_runs import P1_REST
from tests.support.service import Service, wait_for

RUN = datetime(2026, 1, 15, 6, tzinfo=UTC)


def measure(folder: Path, cycle: int, delay: float) -> str:
    tar = write_p1(folder, Storm(RUN), RUN, cycle=cycle, more_fields=P1_REST)
    with Knmi() as knmi, Service(folder, env=knmi.environment()) as service:
        knmi.on_download = lambda _: time.sleep(delay)
        knmi.publish({43: CY43, 46: CY46}[cycle], tar)
        (run,) = wait_for(lambda: service.events("forecasts"), "the run", 600)
        assert run["data"]["status"] == "complete"
        start, intake = knmi.download_requests[0].time, service.part("intake")
        warned, closed = (
            datetime.fromisoformat(event["time"]).timestamp() - start
            for event in (service.events("warnings")[0], run)
        )
        size = tar.stat().st_size
        return (
            f"| cy{cycle} | {size / 1e6:.0f} MB | {knmi.bytes_sent / size:.1%}"
            f" | {len(knmi.download_requests)} | {warned:.1f} s | {closed:.1f} s"
            f" | {sum(intake.cpu_times()[:2]):.1f} s | {intake.memory_info().rss / 1e6:.0f} MB |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--delay", type=float, default=0.02, help="before each answer")
    delay, rows = parser.parse_args().delay, []
    for cycle in (43, 46):
        with tempfile.TemporaryDirectory() as folder:
            rows.append(measure(Path(folder), cycle, delay))
    print("| Run | Tar | Fetched | Requests | First warning | Announced | CPU | Memory |")
    print("| --- " * 8 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
