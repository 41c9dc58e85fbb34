/** Takes a file that is dropped anywhere on the page. `hovering` hears whether one is over it. */
export function acceptDrops(
  dropped: (file: File) => void,
  hovering: (over: boolean) => void,
): void {
  // Each element that the pointer crosses gets an enter and a leave of its own.
  let depth = 0;
  const on = (
    type: "dragenter" | "dragleave" | "dragover" | "drop",
    handle: (files: FileList) => void,
  ) =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      handle(event.dataTransfer.files);
      hovering(depth > 0);
    });
  on("dragenter", () => depth++);
  on("dragleave", () => (depth = Math.max(0, depth - 1)));
  on("dragover", () => (depth ||= 1));
  on("drop", (files) => {
    depth = 0;
    // A ROS 2 bag is a folder of an MCAP and a metadata.yaml, and people drag both.
    const file = [...files].find(({ name }) => /\.mcap$/i.test(name)) ?? files[0];
    if (file) dropped(file);
  });
}
