import json
import re
from pathlib import Path

import opswind

STATIC = Path(opswind.__file__).with_name("web") / "static"


def test_every_sentence_is_there_in_dutch_with_as_many_values():
    pairs = re.findall(r'(?m)^  (".*"): (".*"),$', (STATIC / "dutch.js").read_text())
    dutch = {json.loads(english): json.loads(own) for english, own in pairs}
    code, used = "".join(path.read_text() for path in STATIC.glob("*.js")), set()
    innermost = re.compile(r"\bt`((?:[^`$]|\$\{[^`{}]*\})*)`")
    while found := innermost.findall(code):
        used |= {re.sub(r"\$\{.*?\}", "{}", text) for text in found}
        code = innermost.sub("", code)
    assert len(used) > 100
    assert used - dutch.keys() == set()
    assert [key for key, own in dutch.items() if key.count("{}") != own.count("{}")] == []
