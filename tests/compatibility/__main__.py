"""Extend the record of the interface, and store a data directory if this version has none."""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import opswind
from tests.compatibility.interface import RECORD, present_facts, recorded_facts
from tests.compatibility.stored import STORED, reading, write_stored


def main():
    parser = argparse.ArgumentParser("python -m tests.compatibility", description=__doc__)
    parser.add_argument(
        "--afresh",
        action="store_true",
        help="forget the record and this version's directory; only before the first release",
    )
    afresh, stored = parser.parse_args().afresh, STORED / opswind.__version__
    with TemporaryDirectory(prefix="opswind-") as name:
        scratch = Path(name)
        if afresh or not stored.exists():
            write_stored(scratch / "stored", scratch / "writing")
            shutil.rmtree(stored, ignore_errors=True)
            shutil.copytree(scratch / "stored", stored)
            print(f"Wrote {stored}")
        with reading(stored, scratch / "reading") as service:
            facts = present_facts(service.store, scratch)
    facts |= set() if afresh else recorded_facts()
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(facts)), encoding="utf-8")
    print(f"Wrote {RECORD}")


if __name__ == "__main__":
    main()
