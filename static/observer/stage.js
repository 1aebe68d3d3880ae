// Drawing: one image pixel to one device pixel.

const CAPTION = 26; // CSS pixels, as in the stylesheet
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
  #below = 0; // the CSS pixels that the captions and the ballot take

  constructor(config) {
    this.across = Math.max(...config.presentation.views.map((view) => view.slots.length));
    this.names = config.captions;
  }

  /** The screen that pictures of this size need, and the one there is, in device pixels. */
  room({ width, height }) {
    const ratio = devicePixelRatio;
    this.#layBar();
    const needed = [this.across * width + (this.across - 1) * GAP, height + Math.ceil(this.#below * ratio)];
    const available = [Math.floor(innerWidth * ratio), Math.floor(innerHeight * ratio)];
    const fitsAt = (zoomed) => needed[0] <= available[0] && height + Math.ceil(this.#below * zoomed) <= available[1];
    // Zooming out shrinks the ballot and not the pictures. Below two thirds, its words cannot be read.
    return { needed, available, fits: fitsAt(ratio), fitsZoomedOut: fitsAt(Math.max(ratio / 2, 0.67)) };
  }

  /** Where the grades' words do not fit side by side, they are stacked, and the bar grows. */
  #layBar() {
    const [stage, bar, ballot] = ["stage", "bar", "ballot"].map((id) => document.getElementById(id));
    const { hidden } = stage;
    stage.hidden = false;
    ballot.classList.remove("stacked");
    const cramped = [...ballot.querySelectorAll("button, .marks > span")].some((part) => part.scrollWidth > part.clientWidth);
    ballot.classList.toggle("stacked", cramped);
    this.#below = bar.offsetHeight + CAPTION;
    stage.hidden = hidden;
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
      const y = Math.floor(((innerHeight - this.#below) * ratio - height) / 2);
      this.#context.drawImage(pictures[slot], x, y);
      this.#drawn.push([x, y, width, height]);
      const caption = Object.assign(document.createElement("span"), { textContent: this.names[slot] ?? "" });
      Object.assign(caption.style, { left: `${x / ratio}px`, top: `${(y + height) / ratio}px`, width: `${width / ratio}px` });
      this.#captions.append(caption);
    });
  }
}
