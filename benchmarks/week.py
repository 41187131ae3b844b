"""A week of feeds replayed with the default retention: 168 runs and 1,008 station files.

The runs have all 61 steps, on a small grid. A storm passes every day.
"""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import psutil

from benchmarks.inputs import RUN
from benchmarks.measuring import PATIENCE_SECONDS, Figure, deliver, running
from opswind.demo.forecasts import write_p1
from opswind.demo.stations import write_ten_minute
from opswind.demo.storm import Storm
from tests.support.service import Service

DAYS, SIZE = 7, 24
LEVEL_FROM_DAY, MOST_GROWTH = 5, 1.05
_KEPT_FOR_LONG = ("observations.sqlite", "history.sqlite", "pairs", "atlas", "cap", "redis")


def hour_of_feeds(cache: Path, hour: int) -> list[Path]:
    folder, start = cache / "week" / f"{hour:03}", RUN + timedelta(hours=hour)
    if not any(folder.glob("*.tar")):
        storm = Storm(start.replace(hour=3), seed=hour // 24)
        for minutes in range(0, 60, 10):
            write_ten_minute(folder, storm, start + timedelta(minutes=minutes))
        write_p1(folder, storm, start, size=SIZE)
    return sorted(folder.glob("[!.]*"))


def megabytes(service: Service) -> dict[str, float]:
    root, sizes = service.data_dir, dict.fromkeys(("other", *_KEPT_FOR_LONG), 0)
    for path in root.rglob("*"):
        top = path.relative_to(root).parts[0]
        part = next((name for name in _KEPT_FOR_LONG if top.startswith(name)), "other")
        sizes[part] += path.stat().st_size if path.is_file() else 0
    processes = {psutil.Process(service.process.pid), *service.processes()} - {
        service.part("redis")
    }
    own = [process.memory_full_info().pss for process in processes]
    found = {
        "Memory of the Python processes": sum(own),
        "Memory of Redis": service.store.redis.info()["used_memory"],
        "Disk: inputs, products and the rest": sizes.pop("other"),
        **{f"Disk: `{name}`": size for name, size in sizes.items()},
    }
    return {name: size / 1e6 for name, size in found.items()}


def measure(cache: Path) -> Iterator[Figure]:
    days = []
    with running(cache) as service:
        for hour in range(24 * DAYS):
            for path in hour_of_feeds(cache, hour):
                deliver(service, path)
            service.wait_until_idle(PATIENCE_SECONDS)
            if hour % 24 == 23:
                days.append(megabytes(service))
        assert len(service.events("forecasts", type="forecast.complete")) == 24 * DAYS
        read = service.metric("opswind_files_total", kind="observation", outcome="processed")
        assert read == 144 * DAYS
    for name in days[0]:
        sizes = [day[name] for day in days]
        figure = f"{name}, MB by day", ", ".join(f"{size:.1f}" for size in sizes)
        if "`" in name:
            yield Figure(*figure)
        else:
            level = 0 < sizes[-1] <= MOST_GROWTH * sizes[LEVEL_FROM_DAY - 1]
            yield Figure(*figure, f"within 5% of day {LEVEL_FROM_DAY}", level)
