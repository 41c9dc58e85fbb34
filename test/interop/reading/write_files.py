"""Writes the same 600 messages with Python's mcap and with rosbags, into the folder given."""

import sys
from pathlib import Path

import numpy
from mcap.writer import CompressionType, IndexType, Writer
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

folder = Path(sys.argv[1])
store = get_typestore(Stores.ROS2_HUMBLE)
TYPE = "sensor_msgs/msg/ChannelFloat32"
START = 1_700_000_000_000_000_000
messages = [
    (
        START + i,
        bytes(store.serialize_cdr(store.types[TYPE](f"é{i}", numpy.arange(i, i + 1000, dtype="float32")), TYPE)),
    )
    for i in range(600)
]


def write_mcap(name, **options):
    with open(folder / f"{name}.mcap", "wb") as file:
        writer = Writer(file, **options)
        writer.start(profile="ros2")
        schema = writer.register_schema(TYPE, "ros2msg", store.generate_msgdef(TYPE, ros_version=2)[0].encode())
        channel = writer.register_channel("/values", "cdr", schema)
        for time, data in messages:
            writer.add_message(channel, time, data, time)
        writer.add_metadata("robot", {"serial": "7"})
        writer.add_attachment(1, 2, "map.txt", "text/plain", b"a map")
        writer.finish()


for compression in CompressionType:
    name = compression.name.lower()
    write_mcap(f"mcap-{name}", compression=compression)
    write_mcap(f"unindexed-{name}", compression=compression, index_types=IndexType.NONE, enable_crcs=False)

for mode in rosbag2.CompressionMode:
    bag = rosbag2.Writer(folder / f"rosbags-{mode.name.lower()}", version=9, storage_plugin=rosbag2.StoragePlugin.MCAP)
    bag.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with bag:
        connection = bag.add_connection("/values", TYPE, typestore=store)
        for time, data in messages:
            bag.write(connection, time, data)
