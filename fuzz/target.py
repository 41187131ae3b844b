"""One fuzzing process. An exception is kept and passed over; a crash or a hang ends it."""

import logging
import os
import re
import sys
import time
import traceback
import warnings
from pathlib import Path

import atheris

from opswind.errors import OpswindError
from tests.support.parsers import NATIVE, PARSERS

# Only the parsers: instrumenting all of opswind would take most of a short run.
_WATCHED = "readers", "config", "intake", "web.edr.query", "products.rarity"
_WATCHED += ("products.exposure_table",)


def run(name: str, folder: Path, seconds: float) -> None:
    found = folder / "found"
    os.dup2(os.open(folder / "log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), sys.stderr.fileno())
    for module in [
        m for n, m in sys.modules.items() if n.removeprefix("opswind.").startswith(_WATCHED)
    ]:
        for value in vars(module).values():
            for function in vars(value).values() if isinstance(value, type) else [value]:
                if hasattr(function, "__code__") and function.__module__ == module.__name__:
                    atheris.instrument_func(function)
    logging.disable()
    warnings.simplefilter("ignore")
    parse, path, executions = (PARSERS | NATIVE)[name].parse, found.parent / "input", 0

    def one_input(data: bytes) -> None:
        nonlocal executions
        executions += 1
        if time.process_time() > seconds:
            print(f"#{executions}", file=sys.stderr, flush=True)
            os._exit(0)
        path.unlink(missing_ok=True)  # Overwriting would wait for the disk.
        path.write_bytes(data)
        try:
            parse(path)
        except OpswindError:
            pass
        except Exception as error:
            steps = traceback.extract_tb(error.__traceback__)
            own = [step for step in steps if re.search("/(opswind|tests)/", step.filename)][-1]
            kept = found / f"{type(error).__name__}-{Path(own.filename).stem}-{own.lineno}"
            if not kept.exists():
                kept.write_bytes(data)

    options = [f"-artifact_prefix={found}/", "-timeout=30", "-rss_limit_mb=1500"]
    atheris.Setup([name, str(folder / "corpus"), *options], one_input)
    atheris.Fuzz()
