"""Decodes the CDR on standard input with rosbags, and prints its values and rosbags' own encodings."""

import dataclasses
import json
import sys

import numpy
from rosbags.typesys import Stores, get_types_from_msg, get_typestore


def plain(value):
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name != "__msgtype__"]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, numpy.ndarray):
        return plain(value.tolist())
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, (bool, str)):
        return value
    return {type(value).__name__: repr(value)}


def answer(case):
    name = case["name"]
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(case["schema"], name))
    messages = [store.deserialize_cdr(bytes.fromhex(payload), name) for payload in case["payloads"]]
    return {
        "values": [plain(message) for message in messages],
        "cdr": [store.serialize_cdr(messages[0], name, little_endian=little).hex() for little in (True, False)],
        "ros1": store.serialize_ros1(messages[0], name).hex(),
    }


json.dump([answer(case) for case in json.load(sys.stdin)], sys.stdout)
