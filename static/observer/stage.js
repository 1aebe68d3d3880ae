// Drawing: one image pixel to one device pixel.

const BAR = 108; // CSS pixels, as in the stylesheet
const CAPTION = 26;
const GAP = 24; // device pixels between two pictures

/** The least CSS length from `least` up that is a whole number of device pixels, so that nothing is resampled. */
function wholeInBoth(least, ratio) {
  const lengths = Array.from({ length: 200 }, (_, extra) => Math.ceil(least) + extra);
  return lengths.find((css) => Math.abs(css * ratio - Math.round(css * ratio)) < 0.01) ?? least;
}

export class Stage {
  #canvas = document.getElementById("pictures");
  #context = this.#canvas.getContext("2d");
  #captions = document.getElementById("captions");
  #drawn = [];

  constructor(config) {
    const { views } = config.presentation;
    this.across = Math.max(...views.map((view) => view.slots.length));
    const single = !views.some((view) => view.slots.some((slot) => slot !== "a"));
    this.names = single ? {} : { ...config.texts, a: config.scale ? config.texts.test : config.texts.a };
  }

  /** The screen that pictures of this size need, and the one there is, in device pixels. */
  room({ width, height }) {
    const ratio = devicePixelRatio;
    const needed = [this.across * width + (this.across - 1) * GAP, height + Math.ceil((BAR + CAPTION) * ratio)];
    const available = [Math.floor(innerWidth * ratio), Math.floor(innerHeight * ratio)];
    return { needed, available, fits: needed[0] <= available[0] && needed[1] <= available[1] };
  }

  fitWindow() {
    for (const [side, least] of [["width", innerWidth], ["height", innerHeight]]) {
      const pixels = Math.round(wholeInBoth(least, devicePixelRatio) * devicePixelRatio);
      if (this.#canvas[side] !== pixels) this.#canvas[side] = pixels;
      this.#canvas.style[side] = `${pixels / devicePixelRatio}px`;
    }
  }

  /** Show these slots' pictures side by side; with none, the grey field. */
  show(slots = [], pictures = {}) {
    for (const box of this.#drawn) this.#context.clearRect(...box);
    this.#drawn = [];
    this.#captions.replaceChildren();
    const ratio = devicePixelRatio;
    slots.forEach((slot, index) => {
      const { width, height } = pictures[slot];
      const x = Math.floor((innerWidth * ratio - slots.length * (width + GAP) + GAP) / 2) + index * (width + GAP);
      const y = Math.floor(((innerHeight - BAR - CAPTION) * ratio - height) / 2);
      this.#context.drawImage(pictures[slot], x, y);
      this.#drawn.push([x, y, width, height]);
      const caption = Object.assign(document.createElement("span"), { textContent: this.names[slot] ?? "" });
      Object.assign(caption.style, { left: `${x / ratio}px`, top: `${(y + height) / ratio}px`, width: `${width / ratio}px` });
      this.#captions.append(caption);
    });
  }
}
