import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { RingwayProvider, useLink, usePublisher, useRecorder, useTopic } from "ringway/react";
import { Odometry, Twist } from "ringway/ros2";

const ROBOT = new URLSearchParams(location.search).get("robot") ?? "ws://localhost:8765";

function Dashboard() {
  // Only the topics that `outgoing` names ever reach the robot.
  const { state } = useLink(ROBOT, { outgoing: ["/cmd_vel"] });
  const position = useTopic("/odom", { type: Odometry }, (odometry) => odometry.pose.pose.position);
  const drive = usePublisher("/cmd_vel", { type: Twist });
  const offline = state !== "connected";

  return (
    <>
      <p>
        Link to {ROBOT}: <output aria-label="Link">{state}</output>
      </p>
      <p>
        Position:{" "}
        <output aria-label="Position">
          {position ? `${position.x.toFixed(2)}, ${position.y.toFixed(2)}` : "unknown"}
        </output>
      </p>
      <p>
        <button disabled={offline} onClick={() => drive({ linear: { x: 0.2 } })}>
          Forward
        </button>{" "}
        <button disabled={offline} onClick={() => drive({})}>
          Halt
        </button>
      </p>
      <Recorder />
    </>
  );
}

function Recorder() {
  const { state, error, start, finish } = useRecorder({ include: ["/odom", "/cmd_vel"] });
  const save = async () => (await finish())?.download("drive.mcap");
  return (
    <p>
      {state === "recording" ? (
        <button onClick={save}>Stop and download</button>
      ) : (
        <button onClick={start}>Record</button>
      )}{" "}
      {error?.message}
    </p>
  );
}

createRoot(document.querySelector("main")!).render(
  <StrictMode>
    <RingwayProvider fallback="Starting…">
      <Dashboard />
    </RingwayProvider>
  </StrictMode>,
);
