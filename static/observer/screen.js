// The observer's screen: full screen, whether the pictures fit, its size, its levels, and changes to it.
import { ask, element, paragraph } from "./elements.js";
import { sleep } from "./waiting.js";

const CARD_MM = 85.6; // ISO/IEC 7810 ID-1
const LEVELS = [[0, 12], [255, 245], [8, 18], [247, 239]]; // a square's ground, and its digit

/** The observer has said that they have no screen that will do. */
export class Unfit extends Error {}

const geometry = () => `${innerWidth} ${innerHeight} ${devicePixelRatio} ${visualViewport.scale}`;

export class Screen {
  #accepted = null;

  constructor(config, stage) {
    Object.assign(this, { config, stage, texts: config.texts });
  }

  /** Call it on a key press or a click, which full screen needs. Resolves to whether the pictures fit. */
  async prepare() {
    const { display, largest } = this.config;
    for (;;) {
      if (display.fullScreen && !document.fullscreenElement) {
        await document.documentElement.requestFullscreen?.({ navigationUI: "hide" }).catch(() => {});
      }
      for (let before; before !== geometry(); await sleep(display.fullScreen ? 250 : 0)) before = geometry(); // it may slide in
      const { needed, available, fits } = this.stage.room(largest);
      const pinched = Math.abs(visualViewport.scale - 1) > 0.001;
      if (!pinched && (fits || !display.mustFit)) {
        this.#accepted = { geometry: geometry(), full: Boolean(document.fullscreenElement) };
        return fits;
      }
      const sizes = { needed: needed.join(" × "), available: available.join(" × ") };
      if (await ask([paragraph(pinched ? this.texts.zoomed : this.texts.fit, sizes)], this.texts.retry, this.texts.give_up)) {
        throw new Unfit();
      }
    }
  }

  /** What has changed since `prepare`, if anything. */
  get trouble() {
    if (document.hidden) return "hidden";
    if (this.#accepted.full && !document.fullscreenElement) return "full_screen";
    return this.#accepted.geometry === geometry() ? null : "zoom";
  }

  /** Abort `controller` with the kind of trouble, as soon as there is any. */
  watch(controller) {
    const look = () => this.trouble && controller.abort(this.trouble);
    const options = { signal: controller.signal };
    for (const kind of ["visibilitychange", "fullscreenchange"]) document.addEventListener(kind, look, options);
    for (const target of [window, visualViewport]) target.addEventListener("resize", look, options);
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", look, options);
    look();
  }

  /** The steps before a sitting. Resolves to what they measured. */
  async examine() {
    const { display } = this.config;
    const measured = { pixel_pitch_mm: display.pixelPitch ?? (display.card ? await this.#measureWithCard() : null) };
    if (display.distance && measured.pixel_pitch_mm) {
      const mm = measured.pixel_pitch_mm / (2 * Math.tan(Math.PI / 360 / display.pixelsPerDegree));
      measured.distance_cm = Math.round(mm / 10);
      await ask([paragraph(this.texts.distance, { cm: measured.distance_cm, inches: Math.round(mm / 25.4) })], this.texts.continue);
    }
    if (display.levels) measured.level_attempts = await this.#readLevels();
    const [width, height] = this.stage.room(this.config.largest).available;
    return { ...measured, width, height, ratio: devicePixelRatio };
  }

  async #measureWithCard() {
    const card = element("div", { className: "bank-card" });
    const slider = element("input", { type: "range", min: 120, max: 760, value: 324, ariaLabel: this.texts.card });
    const resize = () => (card.style.width = `${slider.value}px`);
    slider.addEventListener("input", resize);
    resize();
    await ask([paragraph(this.texts.card), slider, card], this.texts.continue);
    return CARD_MM / (slider.value * devicePixelRatio);
  }

  async #readLevels() {
    for (let attempt = 1; ; attempt++) {
      const digits = LEVELS.map(() => 2 + Math.floor(8 * Math.random()));
      const canvas = element("canvas", { className: "levels", width: 620, height: 140 });
      const context = Object.assign(canvas.getContext("2d"), { font: "bold 100px sans-serif", textAlign: "center" });
      LEVELS.forEach(([ground, figure], index) => {
        context.fillStyle = `rgb(${ground} ${ground} ${ground})`;
        context.fillRect(160 * index, 0, 140, 140);
        context.fillStyle = `rgb(${figure} ${figure} ${figure})`;
        context.fillText(digits[index], 160 * index + 70, 105);
      });
      const input = element("input", { inputMode: "numeric", autocomplete: "off", dir: "ltr", ariaLabel: this.texts.levels });
      const told = [...(attempt > 1 ? [paragraph(this.texts.levels_failed)] : []), paragraph(this.texts.levels)];
      const labels = [this.texts.continue, ...(attempt > 1 ? [this.texts.give_up] : [])];
      if (await ask([...told, canvas, input], ...labels)) throw new Unfit();
      if (input.value.normalize("NFKC").replace(/\D/g, "") === digits.join("")) return attempt;
    }
  }
}
