"""Installing outside the checkout. The dependencies are borrowed, so nothing is downloaded."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.service import free_port, wait_for

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PACKAGES = {"opswind": "opswind", "opswind_workers": "workers"}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if "__pycache__" not in path.parts}


def wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", source)  # By way of the sdist.
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for arguments in (("init",), ("add", "."), (*author, "commit", "--no-gpg-sign", "-m", "test")):
        run("git", *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A copy, so that building leaves nothing in the checkout."""
    for name in [name for name in os.environ if name.startswith(("GIT_", "PYTHONPATH"))]:
        monkeypatch.delenv(name)
    copy = tmp_path / "source"
    for folder in PACKAGES.values():
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_demo_warns_from_an_installation(tmp_path, source, package):
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    python, site = home / "bin" / "python", next(home.glob("lib/python*/site-packages"))
    # Python does not follow the .pth files of a folder added like this, so the editable
    # installation stays out of sight.
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    options = "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"
    run(python, "-m", "pip", "install", "--ignore-installed", *options, package(source), cwd=home)

    assert {path.name for path in site.iterdir() if path.is_dir() and "-" not in path.name} == {
        *PACKAGES
    }
    for name, folder in PACKAGES.items():
        assert files_in(site / name) == files_in(source / folder)
        found = run(python, "-c", f"import {name}; print({name}.__file__)", cwd=home)
        assert Path(found.strip()) == site / name / "__init__.py"
    assert (site / "opswind" / "data" / "stations.csv").exists()
    shutil.rmtree(source)

    output = tmp_path / "output"
    with output.open("w") as file:
        command = [home / "bin" / "opswind", "demo", "--port", str(free_port())]
        demo = subprocess.Popen(command, stdout=file, stderr=file, cwd=home)
    try:
        wait_for(lambda: " issued " in output.read_text() or demo.poll() is not None, "a warning")
    finally:
        demo.send_signal(signal.SIGINT)
        demo.wait(40)
    assert " issued " in output.read_text()
    assert demo.returncode == 0, output.read_text()
