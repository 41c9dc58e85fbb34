"""A robot made with the official Foxglove SDK. It prints what happens as JSON lines, and runs
the commands that it reads from standard input."""

import json
import struct
import sys

import foxglove
from foxglove import Channel, MessageSchema, Parameter, Schema, Service, ServiceSchema
from foxglove.channels import LogChannel
from foxglove.messages import Log
from foxglove.websocket import (
    Capability,
    ConnectionGraph,
    PlaybackCommand,
    PlaybackState,
    PlaybackStatus,
    ServerListener,
    StatusLevel,
)
from rosbags.typesys import Stores, get_typestore

ros = get_typestore(Stores.ROS2_JAZZY)
POINT = "geometry_msgs/msg/Point"
CDR = b"\x00\x01\x00\x00"


def report(**event):
    sys.stdout.write(json.dumps(event) + "\n")
    sys.stdout.flush()


def ros_schema(name, text):
    return Schema(name=name, encoding="ros2msg", data=text.encode())


class Listener(ServerListener):
    advertised = {}
    parameters = {"gain": Parameter("gain", value=2.0), "steps": Parameter("steps", value=3)}

    def on_subscribe(self, client, channel):
        report(subscribed=channel.topic)

    def on_client_advertise(self, client, channel):
        self.advertised[channel.id] = channel

    def on_message_data(self, client, client_channel_id, data):
        channel = self.advertised[client_channel_id]
        twist = ros.deserialize_cdr(data, channel.schema_name)
        report(received=channel.topic, encoding=channel.encoding, x=twist.linear.x)

    def on_get_parameters(self, client, param_names, request_id=None):
        return [p for name, p in self.parameters.items() if not param_names or name in param_names]

    def on_set_parameters(self, client, parameters, request_id=None):
        self.parameters.update({p.name: p for p in parameters})
        report(types={p.name: type(p.get_value()).__name__ for p in parameters})
        return parameters

    def on_parameters_subscribe(self, param_names):
        report(watched=param_names)

    def on_playback_control_request(self, request):
        playing = request.playback_command == PlaybackCommand.Play
        return PlaybackState(
            status=PlaybackStatus.Playing if playing else PlaybackStatus.Paused,
            current_time=request.seek_time or 0,
            playback_speed=request.playback_speed,
            did_seek=request.seek_time is not None,
            request_id=request.request_id,
        )


def arm(request):
    if not request.payload[4]:
        raise RuntimeError("cannot disarm in flight")
    return CDR + struct.pack("<?3xI6s", True, 6, b"armed")


def side(name, text):
    return MessageSchema(encoding="cdr", schema=ros_schema(f"std_srvs/srv/SetBool_{name}", text))


arm_schema = ServiceSchema(
    "std_srvs/srv/SetBool",
    request=side("Request", "bool data"),
    response=side("Response", "bool success\nstring message"),
)
point = Channel(
    "/point", message_encoding="cdr", schema=ros_schema(POINT, ros.generate_msgdef(POINT, 2)[0])
)
battery = Channel("/battery", schema={"type": "object"})
log = LogChannel("/log")

server = foxglove.start_server(
    name="sdk robot",
    host="127.0.0.1",
    port=0,
    session_id="first",
    capabilities=[
        Capability.ClientPublish,
        Capability.ConnectionGraph,
        Capability.Parameters,
        Capability.PlaybackControl,
        Capability.Services,
        Capability.Time,
    ],
    supported_encodings=["json", "cdr"],
    server_listener=Listener(),
    services=[
        Service("/arm", schema=arm_schema, handler=arm),
        Service("/echo", schema=ServiceSchema("Echo"), handler=lambda request: request.payload),
    ],
    asset_handler=lambda uri: b"mesh" if uri == "package://robot/base.stl" else None,
    playback_time_range=(1_000_000_001, 9_000_000_000),
)
graph = ConnectionGraph()
graph.set_published_topic("/point", ["estimator"])
server.publish_connection_graph(graph)


def publish():
    point.log(bytes(ros.serialize_cdr(ros.types[POINT](1.5, 2.5, 3.5), POINT)), log_time=2**60 + 1)
    battery.log({"volts": 11.5})
    log.log(Log(message="héllo"))


commands = {
    "publish": publish,
    "time": lambda: server.broadcast_time(2**60 + 3),
    "warn": lambda: server.publish_status("battery low", StatusLevel.Warning, "battery"),
    "unwarn": lambda: server.remove_status(["battery"]),
    "tune": lambda: server.publish_parameter_values([Parameter("gain", value=7.0)]),
    "reset": lambda: server.clear_session("second"),
}
report(port=server.port)
for line in sys.stdin:
    commands[line.strip()]()
server.stop()
