import { html, nothing, type TemplateResult } from "lit";
import {
  drawCompressedImage,
  drawImage,
  type CompressedImageLike,
  type ImageLike,
  type Runtime,
  type UnknownMessage,
} from "ringway";
import { emptyState } from "../../src/ui/templates.js";
import { Follower } from "./follow.js";

const TYPES = ["CompressedImage", "Image", "RawImage"];

/** The picture of any image topic, raw or compressed. */
export class Camera {
  readonly #canvas = Object.assign(document.createElement("canvas"), {
    role: "img",
    ariaLabel: "Camera picture",
  });
  readonly #follower: Follower<UnknownMessage>;
  /** The topic whose picture is on the canvas. */
  #drawn: string | undefined;

  constructor(runtime: Runtime) {
    const options = { types: TYPES, opaque: true, perFrame: true };
    this.#follower = new Follower(runtime, options, async (message, { type, topic }) => {
      const image = (type ? message : withBytes(await message.decode?.())) as ImageLike &
        CompressedImageLike;
      if (image.format !== undefined) await drawCompressedImage(this.#canvas, image);
      else drawImage(this.#canvas, image);
      this.#drawn = topic;
    });
  }

  render(): TemplateResult {
    const { candidates, topic, failure } = this.#follower;
    const choose = (event: Event) =>
      this.#follower.choose((event.target as HTMLSelectElement).value);
    const options = candidates.map(
      (name) => html`<option .value=${name} .selected=${name === topic}>${name}</option>`,
    );
    return html`<header>
        <h2 id="camera">Camera</h2>
        ${
          candidates.length > 1
            ? html`<select aria-label="Camera topic" @change=${choose}>
                ${options}
              </select>`
            : html`<code class="muted clipped">${topic ?? nothing}</code>`
        }
      </header>
      <div class="stage">${this.#picture(topic, failure)}</div>`;
  }

  close(): void {
    this.#follower.close();
  }

  #picture(topic: string | undefined, failure: string | undefined): unknown {
    if (topic === undefined)
      return emptyState("No camera", "An Image or CompressedImage topic shows here.");
    if (failure) return emptyState("No picture", failure);
    return this.#drawn === topic ? this.#canvas : emptyState("Waiting for a picture…");
  }
}

/** JSON carries an image's bytes as base64. */
function withBytes(decoded: unknown): unknown {
  const image = decoded as { data: unknown };
  if (typeof image.data !== "string") return image;
  return { ...image, data: Uint8Array.from(atob(image.data), (letter) => letter.charCodeAt(0)) };
}
