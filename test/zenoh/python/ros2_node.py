"""A ROS 2 node as rmw_zenoh would present it, made with zenoh-ros2-sdk."""

import os
import pathlib
import sys
import tempfile

import numpy
from peer import CONFIG, commands, say
from zenoh_ros2_sdk import ROS2Publisher, ROS2ServiceClient, ROS2ServiceServer, ROS2Subscriber
from zenoh_ros2_sdk.message_registry import get_registry
from zenoh_ros2_sdk.session import ZenohSession

READING, ADD = "test_robot/msg/Reading", "test_robot/srv/Add"
WHERE = {"domain_id": 7}

with tempfile.NamedTemporaryFile("w", suffix=".json5") as config:
    config.write(CONFIG)
    config.flush()
    os.environ["ZENOH_SESSION_CONFIG_URI"] = config.name
    os.environ.pop("ZENOH_CONFIG_OVERRIDE", None)
    host, port = sys.argv[1].removeprefix("tcp/").split(":")
    session = ZenohSession.get_instance(host, int(port))
get_registry(str(pathlib.Path(__file__).parent / "messages"))

publisher = ROS2Publisher("/robot/reading", READING, **WHERE)
subscriber = ROS2Subscriber(
    "/page/reading", READING, lambda m: say("reading", [m.label, list(m.values)]), **WHERE
)
server = ROS2ServiceServer(
    "/robot/add", ADD, lambda r: server.response_msg_class(sum=r.a + r.b), **WHERE
)
client = ROS2ServiceClient("/page/add", ADD, timeout=60, **WHERE)
stamp = session.store.types["builtin_interfaces/msg/Time"](sec=1, nanosec=2)

for (command,) in commands():
    if command == "skip":
        publisher.sequence_number += 3
    if command == "call":
        response = client.call(a=20, b=22)
        say("sum", response and response.sum)
    if command == "graph":
        for reply in session.liveliness.get("@ros2_lv/7/**"):
            say("token", str(reply.ok.key_expr))
    if command == "publish":
        publisher.publish(stamp=stamp, label="héllo", values=numpy.array([1.5, 2.5]))
