import type { Grid, Place, Scene } from "./scene.js";

const ROBOT_METRES = 0.2;
const MARGIN_PIXELS = 14;
/** Without a map, the view covers at least this much around the robot. */
const LEAST_METRES = 4;
const SCAN = "#f0526a";
const PLAN = "#12a87a";

/** Draws a scene from above, fitted to its canvas. */
export class MapCanvas {
  readonly element = Object.assign(document.createElement("canvas"), {
    role: "img",
    ariaLabel: "Map with the robot, its laser scan and its planned path",
  });
  readonly #scene: Scene;
  readonly #context = this.element.getContext("2d") as CanvasRenderingContext2D;
  readonly #resizing = new ResizeObserver(() => this.invalidate());
  readonly #scheme = matchMedia("(prefers-color-scheme: dark)");
  /** From metres to CSS pixels. */
  #view = new DOMMatrix();
  #bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  #picture: { grid: Grid; wall: string; canvas: OffscreenCanvas } | undefined;
  #frame: number | undefined;

  constructor(scene: Scene) {
    this.#scene = scene;
    this.#resizing.observe(this.element);
    this.#scheme.addEventListener("change", this.invalidate);
  }

  /** Calls back with the place that was clicked, in metres. */
  onClick(listener: (point: { x: number; y: number }) => void): void {
    this.element.classList.add("clickable");
    this.element.addEventListener("click", ({ offsetX, offsetY }) => {
      const { x, y } = this.#view.inverse().transformPoint({ x: offsetX, y: offsetY });
      listener({ x, y });
    });
  }

  readonly invalidate = (): void => {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = undefined;
      if (this.element.clientWidth > 0) this.#draw();
    });
  };

  close(): void {
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.#resizing.disconnect();
    this.#scheme.removeEventListener("change", this.invalidate);
  }

  #draw(): void {
    const { element } = this;
    const context = this.#context;
    const scene = this.#scene;
    const { grid, scan, path, goal, pose } = scene;
    const { color: wall, floodColor: floor, stroke: accent } = getComputedStyle(element);
    const [width, height] = [element.clientWidth, element.clientHeight];
    const [wide, high] = [width, height].map((side) => Math.round(side * devicePixelRatio)) as [
      number,
      number,
    ];
    if (element.width !== wide || element.height !== high)
      Object.assign(element, { width: wide, height: high });
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    const pixel = 1 / this.#fit(width, height);
    context.lineJoin = context.lineCap = "round";
    const { a, b, c, d, e, f } = this.#view;

    /** Draws in the coordinates of `place`, where it is known. */
    const within = (place: Place | undefined, paint: () => void) => {
      if (!place) return;
      context.save();
      context.translate(place.x, place.y);
      context.rotate(place.heading);
      paint();
      context.restore();
    };
    const line = (points: number[], colour: string, pixels: number) => {
      context.beginPath();
      for (let i = 0; i < points.length; i += 2)
        context.lineTo(points[i] as number, points[i + 1] as number);
      Object.assign(context, { strokeStyle: colour, lineWidth: pixels * pixel }).stroke();
    };
    const disc = (radius: number, colour: string, alpha = 1) => {
      context.beginPath();
      context.arc(0, 0, radius, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: colour, globalAlpha: alpha }).fill();
    };

    context.save();
    context.transform(a, b, c, d, e, f);
    within(grid?.origin, () => {
      if (!grid) return;
      context.imageSmoothingEnabled = grid.metresPerCell < pixel;
      context.scale(grid.metresPerCell, grid.metresPerCell);
      context.drawImage(this.#pictureOf(grid, wall, floor), 0, 0);
    });
    // With no transforms, a scan is taken to be at the robot, and a pose to be in the map.
    within(scan && (scene.locate(scan.frame, scan.stamp) ?? pose), () => {
      const points = scan?.points ?? [];
      context.fillStyle = SCAN;
      for (let i = 0; i < points.length; i += 2)
        context.fillRect(
          (points[i] as number) - pixel,
          (points[i + 1] as number) - pixel,
          2.4 * pixel,
          2.4 * pixel,
        );
    });
    within(path && scene.locate(path.frame), () => {
      context.setLineDash([pixel, 5 * pixel]);
      line(path?.points ?? [], PLAN, 2.5);
    });
    within(goal && path?.points.length !== 0 ? scene.locate(goal.frame) : undefined, () =>
      within(goal, () => {
        disc(11 * pixel, PLAN, 0.25);
        disc(4.5 * pixel, PLAN);
      }),
    );
    within(pose && (scene.locate(pose.frame) ?? { x: 0, y: 0, heading: 0 }), () => {
      context.globalAlpha = 0.45;
      line(pose?.trail ?? [], accent, 2);
      within(pose, () => {
        const radius = Math.min(16 * pixel, Math.max(ROBOT_METRES, 8 * pixel));
        disc(radius * 1.5, accent, 0.2);
        disc(radius, accent);
        line(
          [-0.15, 0.45, 0.4, 0, -0.15, -0.45].map((part) => part * radius),
          floor,
          2,
        );
      });
    });
    context.restore();
    this.#drawScale(1 / pixel, height, wall);
  }

  /** Sets the view, and returns its pixels to a metre. Without a map it grows to hold all that was seen. */
  #fit(width: number, height: number): number {
    const { grid, pose, scan, path } = this.#scene;
    if (grid) this.#bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
    const bounds = this.#bounds;
    const include = (x: number, y: number) => {
      if (!Number.isFinite(x + y)) return;
      [bounds.left, bounds.right] = [Math.min(bounds.left, x), Math.max(bounds.right, x)];
      [bounds.bottom, bounds.top] = [Math.min(bounds.bottom, y), Math.max(bounds.top, y)];
    };
    if (grid) {
      const { x, y, heading } = grid.origin;
      const toMap = new DOMMatrix()
        .translate(x, y)
        .rotate((heading * 180) / Math.PI)
        .scale(grid.metresPerCell);
      for (const [across, up] of [
        [0, 0],
        [grid.width, 0],
        [0, grid.height],
        [grid.width, grid.height],
      ]) {
        const corner = toMap.transformPoint({ x: across, y: up });
        include(corner.x, corner.y);
      }
    } else {
      const { x = 0, y = 0 } = pose ?? {};
      for (const side of [-LEAST_METRES / 2, LEAST_METRES / 2]) include(x + side, y + side);
      const points = pose ? [] : ((path ?? scan)?.points ?? []);
      for (let i = 0; i < points.length; i += 2)
        include(points[i] as number, points[i + 1] as number);
    }
    const { left, right, bottom, top } = bounds;
    const scale = Math.min(
      (width - 2 * MARGIN_PIXELS) / (right - left),
      (height - 2 * MARGIN_PIXELS) / (top - bottom),
    );
    // Any spare height goes below the map, where the drive buttons are.
    this.#view = new DOMMatrix()
      .translate(width / 2, MARGIN_PIXELS + (scale * (top - bottom)) / 2)
      .scale(scale, -scale)
      .translate(-(left + right) / 2, -(bottom + top) / 2);
    return scale;
  }

  /** The grid with a pixel to a cell. Unknown cells are clear. */
  #pictureOf(grid: Grid, wall: string, floor: string): OffscreenCanvas {
    if (this.#picture?.grid === grid && this.#picture.wall === wall) return this.#picture.canvas;
    const [full = [], free = []] = [wall, floor].map((colour) =>
      colour.match(/[\d.]+/g)?.map(Number),
    );
    const shades = Array.from({ length: 101 }, (_, percent) =>
      free.reduce(
        (word, from, i) =>
          word | ((from + ((full[i] as number) - from) * (percent / 100) ** 2) << (8 * i)),
        0xff000000,
      ),
    );
    const image = new ImageData(grid.width, grid.height);
    const words = new Uint32Array(image.data.buffer);
    for (let i = 0; i < words.length; i++) words[i] = shades[grid.cells[i] as number] ?? 0;
    const canvas = new OffscreenCanvas(grid.width, grid.height);
    canvas.getContext("2d")?.putImageData(image, 0, 0);
    this.#picture = { grid, wall, canvas };
    return canvas;
  }

  #drawScale(pixelsPerMetre: number, height: number, colour: string): void {
    const context = this.#context;
    const metres = 10 ** Math.floor(Math.log10(140 / pixelsPerMetre));
    Object.assign(context, { fillStyle: colour, font: "11px system-ui, sans-serif" });
    context.fillRect(MARGIN_PIXELS, height - MARGIN_PIXELS, metres * pixelsPerMetre, 1.5);
    context.fillText(`${metres} m`, MARGIN_PIXELS, height - MARGIN_PIXELS - 5);
  }
}
