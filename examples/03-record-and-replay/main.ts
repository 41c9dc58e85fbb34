import { createRuntime, message, t } from "ringway";

const Throttle = message("Throttle", { percent: t.uint8 });

const slider = document.querySelector("input")!;
const output = document.querySelector("output")!;
const status = document.querySelector("#status")!;
const button = (id: string) => document.querySelector<HTMLButtonElement>(`#${id}`)!;

/** Enables a button until it is pressed. */
async function pressed(id: string): Promise<void> {
  button(id).disabled = false;
  await new Promise((resolve) => (button(id).onclick = resolve));
  button(id).disabled = true;
}

const runtime = await createRuntime();
const throttle = runtime.publisher("/throttle", { type: Throttle });
slider.oninput = () => throttle.publish({ percent: slider.valueAsNumber });
slider.disabled = false;

// The subscriber cannot tell a replay from the real thing.
runtime.subscribe("/throttle", { type: Throttle }, ({ percent }) => {
  output.value = slider.value = String(percent);
});

for (;;) {
  await pressed("record");
  const recorder = await runtime.record({ include: ["/throttle"], storage: "memory" });
  status.textContent = "Recording…";

  await pressed("stop");
  const recording = await recorder.finish();
  status.textContent = `Recorded ${recording.messageCount} messages.`;

  button("download").onclick = () => recording.download("throttle.mcap");
  button("replay").onclick = async () => {
    const player = await runtime.play(recording.blob);
    await player.finished;
    await player.close();
    status.textContent = "Replayed.";
  };
  button("download").disabled = button("replay").disabled = false;
}
