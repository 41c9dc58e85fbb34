"""Reads an MCAP file with Python's mcap and with rosbags, and prints what each found as JSON."""

import dataclasses
import json
import sys
from pathlib import Path

import numpy
from mcap.reader import NonSeekingReader, SeekingReader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader


def plain(value):
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return {name: plain(getattr(value, name)) for name in names if name.islower() and name[0] != "_"}
    if hasattr(value, "__slots__"):
        return {name: plain(getattr(value, name)) for name in value.__slots__}
    if isinstance(value, numpy.ndarray):
        return value.tolist()
    if isinstance(value, (list, bytes)):
        return [plain(item) for item in value]
    return value


def with_mcap(path):
    with path.open("rb") as file:
        streamed = sum(1 for _ in NonSeekingReader(file, validate_crcs=True).iter_messages())
    with path.open("rb") as file:
        reader = SeekingReader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        summary = reader.get_summary()
        return {
            "profile": reader.get_header().profile,
            "streamed": streamed,
            "counted": summary.statistics.message_count,
            "compressions": sorted({chunk.compression for chunk in summary.chunk_indexes}),
            "metadata": {record.name: record.metadata for record in reader.iter_metadata()},
            "attachments": {record.name: record.data.decode() for record in reader.iter_attachments()},
            "messages": [
                [channel.topic, str(message.log_time), plain(value)]
                for _, channel, message, value in reader.iter_decoded_messages()
            ],
        }


def with_rosbags(path):
    with AnyReader([path]) as reader:
        return {
            "types": {connection.topic: connection.msgtype for connection in reader.connections},
            "durability": {
                connection.topic: [qos.durability.name for qos in connection.ext.offered_qos_profiles]
                for connection in reader.connections
            },
            "messages": [
                [connection.topic, str(time), plain(reader.deserialize(data, connection.msgtype))]
                for connection, time, data in reader.messages()
            ],
        }


recording = Path(sys.argv[1])
print(json.dumps({"mcap": with_mcap(recording), "rosbags": with_rosbags(recording)}))
