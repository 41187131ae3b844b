"""Running the command as a user does."""

import io
import subprocess
import sys

import pandas as pd

OPSWIND = [sys.executable, "-m", "opswind"]


def opswind(*arguments, check=True, **options):
    done = subprocess.run(
        [*OPSWIND, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def table(*arguments):
    """What a command prints with `--format csv`."""
    text = opswind(*arguments, "--format", "csv").stdout
    return pd.read_csv(io.StringIO(text), dtype={"station": str})


def refusal(*arguments, **options):
    """The one line with which a command refuses."""
    done = opswind(*arguments, check=False, **options)
    assert done.returncode != 0, done.stdout
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr.strip()
