// The buttons or the slider that an observer answers with, and their keys.
import { element } from "./elements.js";

export class Ballot {
  #root = document.getElementById("ballot");
  #keys = new Map();
  #controls = [];
  #slider = null;
  /** {value, time} once an answer is given. It can change until the trial ends. */
  answer = null;
  flips = 0;

  constructor(config) {
    const { scale, texts, presentation } = config;
    if (!scale) this.#addPair(config);
    else if (scale.continuous) this.#addSlider(scale, texts);
    else scale.labels.forEach((label, index) => this.#addChoice(scale.lowest + index, label, keyOf(scale, index)));
    if (!presentation.timed && presentation.views.length > 1) {
      this.#root.append(this.#button(texts.flip, texts.flip_key, [" ", "ArrowUp"], () => this.flips++));
    }
    addEventListener("keydown", (event) => this.#press(event));
  }

  reset() {
    this.answer = null;
    this.flips = 0;
    this.#mark(null);
    if (this.#slider) {
      this.#slider.value = (Number(this.#slider.min) + Number(this.#slider.max)) / 2;
      this.#slider.classList.remove("set"); // no thumb until it is touched: the last vote must not anchor the next
    }
    for (const control of this.#controls) control.disabled = true;
    document.activeElement?.blur();
    this.#root.dataset.state = "shut";
  }

  open() {
    for (const control of this.#controls) control.disabled = false;
    this.#slider?.focus();
    this.#root.dataset.state = "open";
  }

  #press(event) {
    if (document.getElementById("stage").hidden || event.ctrlKey || event.metaKey || event.altKey) return;
    // By the key's place too: on a French keyboard the digits need Shift.
    const action = this.#keys.get(event.key) ?? this.#keys.get(event.code.replace(/^(Digit|Numpad)(?=\d)/, ""));
    if (!action) return;
    event.preventDefault();
    if (!event.repeat) action(event);
  }

  #button(label, keyLabel, keys, act) {
    const button = element("button", { type: "button" }, element("kbd", {}, keyLabel), element("span", { dir: "auto" }, label));
    button.addEventListener("click", act);
    for (const key of keys) this.#keys.set(key, (event) => button.disabled || act(event));
    return button;
  }

  #addChoice(value, label, key, keyLabel = key) {
    const button = this.#button(label, keyLabel, [key], (event) => this.#give(value, button, event));
    button.value = value;
    this.#controls.push(button);
    this.#root.append(button);
  }

  #addPair({ texts, tie }) {
    this.#addChoice("a", texts.prefer_a, "ArrowLeft", "←");
    if (tie) this.#addChoice("tie", texts.tie, "ArrowDown", "↓");
    this.#addChoice("b", texts.prefer_b, "ArrowRight", "→");
  }

  #addSlider(scale, texts) {
    const range = { min: scale.lowest, max: scale.lowest + scale.labels.length - 1, step: 0.01 };
    const slider = (this.#slider = element("input", { type: "range", ariaLabel: texts.question, ...range }));
    const set = (value) => {
      if (slider.disabled) return;
      slider.value = value;
      slider.classList.add("set");
    };
    for (const kind of ["input", "pointerdown"]) slider.addEventListener(kind, () => set(slider.value));
    slider.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -0.1, ArrowDown: -0.1, ArrowRight: 0.1, ArrowUp: 0.1 }[event.key];
      if (!step) return;
      event.preventDefault();
      set(Number(slider.value) + step);
    });
    scale.labels.forEach((_, index) => this.#keys.set(keyOf(scale, index), () => set(scale.lowest + index)));
    const confirm = this.#button(texts.confirm, "↵", ["Enter"], (event) => {
      if (slider.classList.contains("set")) this.#give(Number(slider.value), confirm, event);
    });
    const labels = scale.labels.map((label, index) => element("span", { dir: "auto" }, element("kbd", {}, keyOf(scale, index)), label));
    const holder = element("div", { className: "slider" }, slider, element("div", {}, ...labels));
    holder.style.setProperty("--grades", labels.length);
    this.#controls.push(slider, confirm);
    this.#root.append(holder, confirm);
  }

  #give(value, button, event) {
    this.answer = { value, time: event.timeStamp };
    this.#mark(button);
  }

  #mark(chosen) {
    for (const control of this.#controls) if (control !== this.#slider) control.ariaPressed = control === chosen;
  }
}

/** A grade's own number where that is one key; otherwise the keyboard's top row, from the left. */
export function keyOf(scale, index) {
  const digits = scale.lowest >= 0 && scale.lowest + scale.labels.length <= 10;
  return digits ? String(scale.lowest + index) : "1234567890-"[index];
}
