import { useState } from "react";
import { useLink, usePublisher, useRecorder, useTopic } from "ringway/react";
import { PoseStamped } from "ringway/ros2";
import { Height } from "./messages";

/** The test gives the robot's address. */
declare const robot: string;

export function Panel() {
  const [climbs, setClimbs] = useState(0);
  const publish = usePublisher("/cub1/pose", { type: PoseStamped });
  const metres = useTopic("/height", { type: Height }, (height) => height.metres);
  const link = useLink(robot);
  const recorder = useRecorder();
  const climb = () => {
    publish({ pose: { position: { z: climbs + 1 } } });
    setClimbs(climbs + 1);
  };
  return (
    <>
      <h2>panel 0</h2>
      <button onClick={climb}>Climb</button>
      <button onClick={recorder.start}>Record</button>
      <p>{metres} m</p>
      <p>link {link.state}</p>
      <p>recorder {recorder.state}</p>
    </>
  );
}
