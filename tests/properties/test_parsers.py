"""Whatever the bytes, a parser gives a result or an error that is the user's to fix."""

import json
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opswind.errors import OpswindError
from tests.support.parsers import PARSERS

ODD = [
    *(b"", b"\0", b"\xff", b"\n", b"\r", b'"', b",", b";", b"#", b" ", b"-1", b"0", b"nan", b"inf"),
    *(b"1e999", b"9" * 30, b"9" * 5000, b"9999", b"0000", b"[]", b"{}", b"true", b"~x", b"24"),
    *("²".encode(), "٣".encode(), "ß".encode(), "\u2028".encode(), b"\\ud800", b"\\u0000"),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from(ODD) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text(max_size=3)
    | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


def edited(seed, edits):
    """Text has a word or a sign replaced. Other files keep their length."""
    for at, new in edits:
        if seed.isascii() and b"\0" not in seed:
            parts = re.findall(rb"\w+|\W", seed) or [b""]
            parts[at % len(parts)] = new
            seed = b"".join(parts)
        else:
            at %= len(seed)
            seed = seed[:at] + new[:8] + seed[at + len(new[:8]) :]
    return seed


def slots(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from slots(node[key])


def parse(name, folder, data):
    (folder / "input").unlink(missing_ok=True)  # Overwriting would wait for the disk.
    (folder / "input").write_bytes(data)
    PARSERS[name].parse(folder / "input")


@pytest.mark.parametrize("name", PARSERS)
def test_sound_input_is_read_and_damaged_input_is_read_or_refused(tmp_path, name):
    seeds = PARSERS[name].seeds(tmp_path)
    for seed in seeds:
        parse(name, tmp_path, seed)

    @settings(max_examples=60)
    @given(st.sampled_from(seeds), EDITS, st.none() | st.floats(0, 1))
    def holds(seed, edits, kept):
        data = edited(seed, edits)
        with suppress(OpswindError):
            parse(name, tmp_path, data if kept is None else data[: int(kept * len(data))])

    holds()


@pytest.mark.parametrize("name", ["coverage_json", "regions"])
def test_json_with_any_value_in_any_place_is_read_or_refused(tmp_path, name):
    @given(st.sampled_from(PARSERS[name].seeds(tmp_path)), st.integers(0, 10**6), JSON)
    def holds(seed, at, value):
        document = json.loads(seed)
        places = list(slots(document))
        node, key = places[at % len(places)]
        node[key] = value
        with suppress(OpswindError):
            parse(name, tmp_path, json.dumps(document).encode())

    holds()
