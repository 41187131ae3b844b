"""`opswind demo`, with real processes."""

import json
import os
import re
import signal
import socket
import subprocess
from pathlib import Path

import httpx
import psutil
import pytest

from tests.support.commands import OPSWIND, opswind, refusal
from tests.support.service import free_port, wait_for

pytestmark = pytest.mark.slow

ROUTES = "warnings", "runs", "sites", "regions", "scores", "corrections", "sites/crane"


def test_the_demo_warns_serves_on_and_leaves_nothing_behind(tmp_path):
    output, port = tmp_path / "output", free_port()
    with socket.create_server(("127.0.0.1", 0)) as real_server, output.open("w") as file:
        url = f"redis://127.0.0.1:{real_server.getsockname()[1]}"
        shell = {"OPSWIND_REDIS_URL": url, "CELERY_BROKER_URL": url}
        command = [*OPSWIND, "demo", "--port", str(port)]
        demo = subprocess.Popen(command, stdout=file, stderr=file, env=os.environ | shell)
        try:
            wait_for(lambda: "Ctrl-C" in output.read_text() or demo.poll() is not None, "it", 270)
            printed = output.read_text()
            assert demo.poll() is None, printed
            address = re.search(r"Open (\S+)", printed)[1]
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as http:
                page = http.get(address).raise_for_status()
                warnings, runs, sites, regions, scores, corrections, crane = (
                    http.get(f"/api/v1/{path}").raise_for_status().json() for path in ROUTES
                )
            data_dir = Path(re.search(r"--data-dir (\S+)", printed)[1])
            lines = opswind("events", "--data-dir", data_dir).stdout.splitlines()
            parts = psutil.Process(demo.pid).children(recursive=True)
        finally:
            demo.send_signal(signal.SIGINT)
            demo.wait(40)
        real_server.setblocking(False)
        with pytest.raises(BlockingIOError):
            real_server.accept()

    assert printed.startswith("This storm is generated.")
    assert re.search(r"ORANGE +\w+ +forecast +knmi-cy43-p1: gusts up to 1\d\d km/h", printed)
    assert re.search(r"YELLOW +issued +measured +Schiphol Airport \(06240\)", printed)
    assert {(w["source"], w["level"]) for w in warnings} >= {
        ("knmi-cy43-p1", "orange"),
        ("arome", "orange"),
        (None, "orange"),
    }
    assert [run["status"] for run in runs] == ["complete"] * 5
    assert [run["gust_methods"]["100"] for run in runs if run["source"] == "arome"] == [["tke"]]
    assert {json.loads(line)["data"]["mode"] for line in lines} == {"demo"}

    events = (json.loads(line)["data"] for line in lines)
    stops = [
        (own["subject"], own["basis"])
        for own in events
        if own.get("kind") == "site" and "quay" in own["subject"] and own["level"] != "yellow"
    ]
    assert stops[0] == ("quay-1", "observation")
    assert {subject for subject, _ in stops} == {"quay-1"}

    assert page.headers["content-type"].startswith("text/html")
    assert {(w["kind"], w["subject"], w["rule"]) for w in warnings} >= {
        ("site", "crane", "gust"),
        ("site", "bridge", "crosswind"),
        ("site", "turbine", "wind_speed"),
        ("region", "shipping-lane", "marine"),
        ("region", "inland-works", "gust"),
    }
    assert all(w["probability"] > 0 for w in warnings if w["basis"] == "forecast")
    probabilities = {
        p for step in crane["series"]["knmi-cy43-p1"] for p in step["probability"].values()
    }
    assert probabilities > {0, 1}
    assert all(forecast["window"] for forecast in crane["forecasts"])
    outside = {s["id"] for s in sites for f in s["forecasts"] if f["coverage"] == "outside_domain"}
    assert outside == {"buoy"}
    assert {region["level"] for region in regions} == {"orange"}
    assert {row["method"] for row in scores} >= {"model", "tke", "best", "corrected"}
    assert "knmi-cy43-p1" in {own["source"] for own in corrections if own["in_charge"]}

    assert demo.returncode == 0
    assert "Traceback" not in output.read_text()
    assert not data_dir.exists()
    wait_for(lambda: not any(map(is_alive, parts)), "every part to end")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_once_ends_by_itself_and_keeps_the_chosen_folder(tmp_path):
    done = opswind("demo", "--once", "--data-dir", "kept", cwd=tmp_path, timeout=280)
    assert re.search(r"[1-9]\d* warnings stand", done.stdout)
    assert done.stderr == ""
    assert len(list((tmp_path / "kept" / "products").rglob("*.nc"))) == 5
    assert not list((tmp_path / "kept" / "quarantine").iterdir())


def test_a_folder_with_other_files_is_refused(tmp_path):
    (tmp_path / "observations.sqlite").write_text("years of records")
    assert str(tmp_path) in refusal("demo", "--data-dir", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["observations.sqlite"]


def test_a_chosen_port_that_is_taken_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in refusal("demo", "--port", taken.getsockname()[1])
