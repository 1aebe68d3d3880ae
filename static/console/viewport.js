// A canvas that pans and zooms over layers of one size. Every length here is in device pixels.

const STEPS = [1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 4, 6, 8, 12, 16, 32];

export class Viewport {
  /** `frame` holds the canvas; `onZoom` is told the device pixels to an image pixel. */
  constructor(frame, width, height, onZoom) {
    Object.assign(this, { frame, width, height, onZoom, zoom: 1, x: width / 2, y: height / 2, layers: [] });
    this.canvas = frame.querySelector("canvas");
    const observer = new ResizeObserver(([entry]) => this.#resize(entry));
    try {
      observer.observe(this.canvas, { box: "device-pixel-content-box" });
    } catch {
      observer.observe(this.canvas); // Safari
    }
    this.#followPointer();
  }

  /** Each layer is [bitmap, opacity], the lowest first. */
  show(layers) {
    this.layers = layers;
    this.#draw();
  }

  /** The image point under `at`, an offset from the centre, stays where it is. */
  zoomTo(zoom, at = [0, 0]) {
    this.x += at[0] / this.zoom - at[0] / zoom;
    this.y += at[1] / this.zoom - at[1] / zoom;
    this.zoom = zoom;
    this.onZoom(zoom);
    this.#draw();
  }

  step(direction, at) {
    const next = direction > 0 ? STEPS.find((step) => step > this.zoom) : STEPS.findLast((step) => step < this.zoom);
    if (next) this.zoomTo(next, at);
  }

  /** Enlarged by a whole factor only, since uneven pixels look like artefacts. */
  fit() {
    const zoom = Math.min(this.canvas.width / this.width, this.canvas.height / this.height, STEPS.at(-1));
    this.zoomTo(zoom > 1 ? Math.floor(zoom) : zoom);
  }

  pan(right, down) {
    this.x += right / this.zoom;
    this.y += down / this.zoom;
    this.#draw();
  }

  #resize({ devicePixelContentBoxSize: exact, contentRect: box }) {
    const rough = [box.width, box.height].map((length) => Math.round(length * devicePixelRatio));
    // An emulated ratio, as in a browser's developer tools, is left out of the exact size.
    const trusted = exact && Math.abs(exact[0].inlineSize - rough[0]) <= 1;
    [this.canvas.width, this.canvas.height] = trusted ? [exact[0].inlineSize, exact[0].blockSize] : rough;
    this.#draw();
  }

  #draw() {
    const { canvas, zoom } = this;
    const within = (centre, length, room) => (length <= room ? length / 2 : Math.max(room / 2, Math.min(centre, length - room / 2)));
    this.x = within(this.x, this.width, canvas.width / zoom);
    this.y = within(this.y, this.height, canvas.height / zoom);
    const left = Math.round(canvas.width / 2 - this.x * zoom);
    const top = Math.round(canvas.height / 2 - this.y * zoom);
    const context = canvas.getContext("2d");
    context.clearRect(0, 0, canvas.width, canvas.height);
    Object.assign(context, { imageSmoothingEnabled: zoom < 1, imageSmoothingQuality: "high" });
    const place = [left, top, this.width * zoom, this.height * zoom];
    for (const [index, [bitmap, opacity]] of this.layers.entries()) {
      if (index) {
        // The picture turns grey under an overlay, or its own colours would be read as values.
        Object.assign(context, { globalAlpha: Math.min(1, 4 * opacity), globalCompositeOperation: "saturation", fillStyle: "#808080" });
        context.fillRect(...place);
      }
      Object.assign(context, { globalAlpha: opacity, globalCompositeOperation: "source-over" });
      context.drawImage(bitmap, ...place);
    }
  }

  #followPointer() {
    const { frame } = this;
    const offset = ({ clientX, clientY }) => {
      const box = this.canvas.getBoundingClientRect();
      return [clientX - box.left - box.width / 2, clientY - box.top - box.height / 2].map((length) => length * devicePixelRatio);
    };
    let last = null;
    frame.addEventListener("pointerdown", (event) => {
      if (event.button || !event.isPrimary) return;
      frame.setPointerCapture(event.pointerId);
      last = offset(event);
    });
    frame.addEventListener("pointermove", (event) => {
      if (!last || !event.isPrimary) return;
      const now = offset(event);
      this.pan(last[0] - now[0], last[1] - now[1]);
      last = now;
    });
    frame.addEventListener("lostpointercapture", () => (last = null));
    frame.addEventListener("dblclick", (event) => this.step(event.shiftKey ? -1 : 1, offset(event)));
    let turned = 0; // a touchpad sends many small turns
    const onWheel = (event) => {
      if (!event.ctrlKey && document.activeElement !== frame) return; // the page scrolls until the picture is chosen
      event.preventDefault();
      turned += event.deltaY * (event.deltaMode ? 40 : 1);
      if (Math.abs(turned) < 50) return;
      this.step(-turned, offset(event));
      turned = 0;
    };
    frame.addEventListener("wheel", onWheel, { passive: false });
  }
}
