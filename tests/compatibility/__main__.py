"""Extend the record of the interface, and store a data directory if this version has none."""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import opswind
from tests.compatibility.interface import RECORD, present_facts, recorded_facts
from tests.compatibility.stored import STORED, reading, write_stored


def main():
    argparse.ArgumentParser("python -m tests.compatibility", description=__doc__).parse_args()
    stored = STORED / opswind.__version__
    with TemporaryDirectory(prefix="opswind-") as name:
        scratch = Path(name)
        if not stored.exists():
            write_stored(scratch / "stored", scratch / "writing")
            shutil.copytree(scratch / "stored", stored)
            print(f"Wrote {stored}")
        with reading(stored, scratch / "reading") as service:
            facts = present_facts(service.store, scratch)
    facts |= recorded_facts()
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(facts)), encoding="utf-8")
    print(f"Wrote {RECORD}")


if __name__ == "__main__":
    main()
