"""Print each warning, and after a restart go on where it stopped.

python follow_warnings.py unix://$PWD/opswind-data/redis/redis.sock
"""

import json
import sys

import redis

STREAM, GROUP = "opswind:events:warnings", "example"

client = redis.Redis.from_url(sys.argv[1], decode_responses=True, protocol=2)
try:
    client.xgroup_create(STREAM, GROUP, id="0", mkstream=True)
except redis.ResponseError as error:
    if "BUSYGROUP" not in str(error):
        raise

place = "0"  # First what was read but never acknowledged, then ">" for what is new.
while True:
    batches = client.xreadgroup(GROUP, "only", {STREAM: place}, count=100, block=2000)
    entries = batches[0][1] if batches else []
    for id, fields in entries:
        if fields:  # Empty if the stream has been trimmed past it.
            warning = json.loads(fields["event"])["data"]
            words = (warning[key] for key in ("mode", "status", "level", "name", "peak"))
            print(*words, "m/s", flush=True)
        client.xack(STREAM, GROUP, id)  # Only after acting, so a crash repeats and never loses.
    if not entries:
        place = ">"
