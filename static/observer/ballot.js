// The buttons or the slider that an observer answers with, and their keys.
import { digitOfKey } from "./digits.js";
import { element } from "./elements.js";

const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

export class Ballot {
  #root = document.getElementById("ballot");
  #keys = new Map();
  #controls = [];
  #slider = null;
  #confirmed = false;
  /** {value, time} once an answer is given. It can change until the trial ends. */
  answer = null;
  flips = 0;

  constructor(config) {
    const { scale, texts, presentation } = config;
    if (!scale) this.#addPair(config);
    else if (scale.continuous) this.#addSlider(scale, texts);
    else this.#addGrades(scale);
    if (!presentation.timed && presentation.views.length > 1) {
      this.#root.append(this.#button(texts.flip, texts.flip_key, [" ", "ArrowUp"], () => this.flips++));
    }
    addEventListener("keydown", (event) => this.#press(event));
  }

  reset() {
    this.answer = null;
    this.flips = 0;
    this.#confirmed = false;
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
    const action = this.#keys.get(digitOfKey(event)) ?? this.#keys.get(event.key);
    if (!action) return;
    event.preventDefault();
    if (!event.repeat || (this.#slider && event.key in STEPS)) action(event);
  }

  #button(label, keyLabel, keys, act) {
    const button = element("button", { type: "button" }, numbered(keyLabel), element("span", { dir: "auto" }, label));
    button.addEventListener("click", act);
    for (const key of keys) this.#keys.set(key, (event) => button.disabled || act(event));
    return button;
  }

  #addChoice(value, label, key, keyLabel) {
    const button = this.#button(label, keyLabel, [key], (event) => this.#give(value, button, event));
    button.value = value;
    this.#controls.push(button);
    this.#root.append(button);
  }

  /** A digit gives its own grade. The arrows move among all the grades, from the middle, and Enter gives one. */
  #addGrades(scale) {
    for (const { grade, number, label } of gradesOf(scale)) this.#addChoice(grade, label, grade, number);
    const buttons = this.#controls;
    const place = () => buttons.indexOf(document.activeElement);
    for (const [key, step] of Object.entries(STEPS)) {
      const first = Math[step > 0 ? "ceil" : "floor"]((buttons.length - 1) / 2);
      this.#keys.set(key, () => buttons[place() < 0 ? first : place() + step]?.focus({ focusVisible: true }));
    }
    this.#keys.set("Enter", () => buttons[place()]?.click());
    this.#root.classList.toggle("many", buttons.length > 6);
  }

  #addPair({ texts, tie }) {
    this.#addChoice("a", texts.prefer_a, "ArrowLeft", "←");
    if (tie) this.#addChoice("tie", texts.tie, "ArrowDown", "↓");
    this.#addChoice("b", texts.prefer_b, "ArrowRight", "→");
  }

  #addSlider(scale, texts) {
    const range = { min: scale.lowest, max: scale.lowest + scale.labels.length - 1, step: 0.01 };
    const slider = (this.#slider = element("input", { type: "range", ariaLabel: texts.question, ...range }));
    let dragging = false;
    // A timed picture outlasts the answer, which then follows the thumb; but the trial does not end in mid-drag.
    const follow = (event) => this.#confirmed && (dragging ? (this.answer = null) : this.#give(Number(slider.value), confirm, event));
    const set = (value, event) => {
      if (slider.disabled) return;
      slider.value = value;
      slider.classList.add("set");
      follow(event);
    };
    slider.addEventListener("input", (event) => set(slider.value, event));
    slider.addEventListener("pointerdown", (event) => {
      dragging = true;
      set(slider.value, event);
    });
    for (const kind of ["pointerup", "pointercancel", "keydown"]) {
      addEventListener(kind, (event) => {
        if (!dragging) return;
        dragging = false;
        follow(event);
      });
    }
    for (const [key, step] of Object.entries(STEPS)) this.#keys.set(key, (event) => set(Number(slider.value) + step / 10, event));
    const grades = gradesOf(scale);
    for (const { grade } of grades) this.#keys.set(grade, (event) => set(grade, event));
    const confirm = this.#button(texts.confirm, "↵", ["Enter"], (event) => {
      this.#confirmed = slider.classList.contains("set");
      follow(event);
    });
    const labels = (className, shown) =>
      element("div", { className }, ...shown.map(({ number, label }) => element("span", { dir: "auto" }, numbered(number), element("span", {}, label))));
    const legend = labels("legend", grades.filter(({ label }) => label));
    const holder = element("div", { className: "slider" }, slider, labels("marks", grades), legend);
    holder.style.setProperty("--grades", grades.length);
    this.#controls.push(slider, confirm);
    this.#root.append(holder, confirm);
  }

  #give(value, button, event) {
    this.answer = { value, time: event.timeStamp };
    this.#mark(button);
    if (!this.#slider && this.#controls.includes(document.activeElement)) button.focus(); // one mark, not two
  }

  #mark(chosen) {
    for (const control of this.#controls) if (control !== this.#slider) control.ariaPressed = control === chosen;
  }
}

const numbered = (text) => element("kbd", { dir: "ltr" }, text);

/** A grade goes by its own number everywhere. A label that only repeats the number is left out. */
export function gradesOf(scale) {
  return scale.labels.map((label, index) => {
    const grade = scale.lowest + index;
    const repeats = label.trim() !== "" && Number(label.replace("−", "-")) === grade;
    return { grade, number: String(grade).replace("-", "−"), label: repeats ? "" : label };
  });
}
