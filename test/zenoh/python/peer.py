"""What the Python peers share: a session that only reaches the test's router, and the way to report."""

import json
import sys

CONFIG = json.dumps(
    {
        "mode": "client",
        "connect": {"endpoints": [sys.argv[1]]},
        "listen": {"endpoints": []},
        "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}},
        "timestamping": {"enabled": True},
    }
)


def say(what, value):
    sys.stdout.write(json.dumps([what, value]) + "\n")


def commands():
    return (line.split() for line in sys.stdin)
