import { PoseStamped } from "ringway/ros2";
import { expect, test } from "vitest";
import { errorOf, fromWire, outline, problemsOf, registryOf, SEPARATOR } from "./reading.js";

const concatenate = (root: string, ...parts: string[]) =>
  [root, ...parts.map((part) => `${SEPARATOR}\nMSG: ${part}`)].join("\n");

test("constants, defaults, bounds and comments are all kept", () => {
  const type = registryOf({
    "p/msg/A.msg": `# About A

uint64 MOST = 18446744073709551615
string SIGN="a # b" # quoted
# Above
float32\tx  -1.5 # beside
                 # and below
string<=3[<=2] names ["a,]", 'b\\'c']
bool on True
`,
  }).message("p/A");
  expect(type.description).toBe("About A");
  expect(type.constants.map((constant) => constant.value)).toEqual([2n ** 64n - 1n, "a # b"]);
  expect(type.fields[0].description).toBe("Above\nbeside\nand below");
  expect(type.decode(type.encode({}))).toEqual({ x: -1.5, names: ["a,]", "b'c"], on: true });
  expect(() => type.encode({ names: ["long"] })).toThrow("at most 3");
  expect(() => type.encode({ names: ["", "", ""] })).toThrow("at most 2");
});

test("ROS 1 has its own header, times, byte and string constants", () => {
  const text = 'string NOTE= "a" # b\nHeader header\ntime t\nduration[] d\nbyte b\nchar c';
  for (const type of [
    fromWire("p/A", "ros1msg", text),
    registryOf({ "p/msg/A.msg": text }).message("p/A"),
  ]) {
    expect(outline(type)).toBe("std_msgs/Header header, time t, duration[] d, int8 b, uint8 c");
    expect(outline(type.fields[0].type)).toBe("uint32 seq, time stamp, string frame_id");
    expect(outline(type.fields[2].type.element)).toBe("int32 sec, int32 nsec");
    expect(type.constants[0].value).toBe('"a" # b');
  }
});

test("a ROS 1 file is not given ROS 2's stamped types, whose bytes differ", () => {
  const text = "time t\ngeometry_msgs/Pose a\ngeometry_msgs/PoseStamped b";
  expect(problemsOf({ "A.msg": text })).toEqual([
    expect.stringMatching(/^A.msg:3:1: Unknown type/),
  ]);
});

test("all of a file's errors come at once, each with its place", () => {
  const text = "flaot64 x\n  int8\nint8[ y\nint8 z 1.5\nint8 z\nstring s 'open\nPose[2] P=1\n---\n";
  expect(problemsOf({ "A.msg": text })).toEqual([
    'A.msg:1:1: Unknown type "flaot64". Did you mean "float64"?',
    'A.msg:2:3: Expected a type and a name, such as "float64 x", not "int8".',
    'A.msg:3:1: "int8[" is not a type such as int32, string<=8, Point[3], Point[] or Point[<=3].',
    'A.msg:4:6: Cannot use the default of z: "1.5" is not an int8, a whole number from -128 to 127.',
    'A.msg:5:6: The name "z" is already used on line 4.',
    `A.msg:6:10: Cannot read the value "'open".`,
    'A.msg:7:1: Unknown type "Pose". Did you mean "geometry_msgs/Pose"?',
    'A.msg:8:1: A message has no "---" line, but this has 1.',
  ]);
  expect(problemsOf({ "A.srv": "int8 a" })[0]).toContain('A service has one "---" line');
});

test("a robot's schema matches ours through every oddity of real recordings", () => {
  const point = "geometry_msgs/Point\nfloat64 x\nfloat64 y\nfloat64 z";
  const text = concatenate(
    "std_msgs/msg/Header header\nPose pose",
    "fastdds/std_msgs/Header\nbuiltin_interfaces/Time stamp\nstring frame_id",
    point,
    "geometry_msgs/msg/Pose\nPoint position\nfastdds/Quaternion orientation",
    point,
    "fastdds/Quaternion\nfloat64 x\nfloat64 y\nfloat64 z\nfloat64 w one",
  );
  const type = fromWire(
    "geometry_msgs/PoseStamped",
    "ros2msg",
    `${text.replaceAll("\n", "\r\n")}\0`,
  );
  expect([type.name, type.fingerprint]).toEqual([PoseStamped.name, PoseStamped.fingerprint]);
});

test("a type with no package belongs to the package of the message that holds it", () => {
  const text = concatenate("b/Outer o", "a/Inner\nint8 a", "b/Inner\nint8 b", "b/Outer\nInner i");
  expect(outline(fromWire("a/A", "ros2msg", text).fields[0].type)).toBe("b/msg/Inner i");
});

test("an empty message may have no text, or ROS 2's placeholder", () => {
  for (const text of ["", "uint8 structure_needs_at_least_one_member"])
    expect(fromWire("p/msg/Empty", "ros2msg", text).fields).toEqual([]);
});

test("a service's or an action's whole text gives the type that the schema names", () => {
  const service = concatenate("Part a\n---\nint64 sum", "p/Part\nint8 x");
  expect(outline(fromWire("p/srv/Add_Event", "ros2msg", service))).toBe(
    "service_msgs/msg/ServiceEventInfo info, p/srv/Add_Request[] request, p/srv/Add_Response[] response",
  );
  expect(outline(fromWire("p/srv/Add_Response", "ros2msg", service))).toBe("int64 sum");
  expect(outline(fromWire("p/srv/Add_Request", "ros2msg", "int8 a"))).toBe("int8 a");
  expect(outline(fromWire("p/action/Go_FeedbackMessage", "ros2msg", "---\n---\nint8 f"))).toBe(
    "unique_identifier_msgs/msg/UUID goal_id, p/action/Go_Feedback feedback",
  );
});

test("an odd schema name is only a label", () => {
  for (const name of ["", "my type!", "a:b", "/a//b."])
    expect(outline(fromWire(name, "ros2msg", "int8 x"))).toBe("int8 x");
});

test("faulty text is invalid_schema, and another encoding unsupported", () => {
  for (const text of ["THIS IS NOT }{][", "Missing m", "A self", `int8 x\n${SEPARATOR}\nint8 y`])
    expect(errorOf(() => fromWire("p/A", "ros2msg", text)).code).toBe("invalid_schema");
  expect(() => fromWire("A", "protobuf", "")).toThrow(
    expect.objectContaining({ code: "unsupported" }),
  );
});
