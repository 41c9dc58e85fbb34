/** Opens the browser's file dialogue. It calls back only if a file is chosen. */
export function pickRecording(chosen: (file: File) => void): void {
  const input = Object.assign(document.createElement("input"), { type: "file", accept: ".mcap" });
  input.addEventListener("change", () => input.files?.[0] && chosen(input.files[0]));
  input.click();
}
