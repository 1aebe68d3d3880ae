// The viewer's controls: which picture and overlay are shown, their key, and the keyboard.

import { Viewport } from "./viewport.js";

const part = (id) => document.getElementById(id);
const root = part("viewer");
const [width, height] = [Number(root.dataset.width), Number(root.dataset.height)];
const choices = [...root.querySelectorAll("[name=stimulus]")];
const scores = JSON.parse(part("viewer-scores").textContent);
const viewport = new Viewport(part("view"), width, height, (zoom) => (part("zoom").value = `${Math.round(100 * zoom)}%`));
const state = { flipped: false, hidden: false, kept: null, picture: null, overlay: null, turn: 0 };

const KEPT = Math.max(4, Math.floor(100e6 / (width * height))); // decoded pictures, at four bytes a pixel
const fetched = new Map();

/** The bitmap at an address, and its legend if it has one. The most recent are kept, so that a flip is instant. */
function load(address) {
  const loading = fetched.get(address) ?? fetchBitmap(address);
  fetched.delete(address);
  fetched.set(address, loading);
  loading.catch(() => fetched.delete(address));
  if (fetched.size > KEPT) fetched.delete(fetched.keys().next().value);
  return loading;
}

async function fetchBitmap(address) {
  const response = await fetch(address).catch(() => null);
  if (!response) throw new Error("The server cannot be reached.");
  if (response.redirected) throw new Error("You are logged out: reload the page.");
  if (!response.ok) throw new Error(response.status === 422 ? await response.text() : `The server answered ${response.status}.`);
  const bitmap = await createImageBitmap(await response.blob(), { colorSpaceConversion: "none" });
  return { bitmap, legend: JSON.parse(response.headers.get("Midgrey-Legend")) };
}

const chosen = () => choices.find((choice) => choice.checked);

function overlayAddress() {
  const show = part("overlay").value;
  const owner = /^(jnd|classes):/.test(show) ? choices[0] : chosen();
  return show && `${owner.dataset.overlay}?${new URLSearchParams({ show, ...state.kept })}`;
}

/** A caption changes only with its picture, and an overlay never lies over a stimulus that it is not of. */
async function update() {
  const turn = ++state.turn;
  const shown = state.flipped ? choices[0] : chosen();
  const address = overlayAddress();
  const overlay = address && load(address).catch((error) => ({ error }));
  root.ariaBusy = "true";
  part("flip").ariaPressed = state.flipped;
  part("flip").disabled = chosen() === choices[0];
  part("opacity").disabled = !address;
  const picture = await load(shown.dataset.image).catch((error) => ({ error }));
  if (turn !== state.turn) return;
  state.picture = picture.bitmap;
  if (state.overlay?.address !== address) state.overlay = null;
  caption(shown, picture.error);
  if (!state.overlay) explain(address ? { note: "Computing the overlay…" } : {});
  draw();
  if (address) {
    const { bitmap, legend, error } = await overlay;
    if (turn !== state.turn) return;
    state.overlay = error ? null : { address, bitmap, legend };
    explain(legend ?? { note: error.message, failed: true });
    draw();
  }
  root.ariaBusy = "false";
  load(choices[0].dataset.image);
}

function draw() {
  const over = state.picture && state.overlay && !state.hidden ? [[state.overlay.bitmap, part("opacity").value / 100]] : [];
  viewport.show(state.picture ? [[state.picture, 1], ...over] : []);
}

function caption(choice, error) {
  const label = choice.nextElementSibling.textContent;
  part("showing").textContent = error ? `${label} could not be loaded. ${error.message}` : label;
  part("showing").classList.toggle("bad", Boolean(error));
  const listed = Object.entries(choice === choices[0] ? {} : scores[choice.value]).map((pair) => pair.join(" "));
  part("scores").textContent = part("scores").title = listed.join(" · ");
}

function swatch(className, background) {
  const element = Object.assign(document.createElement("span"), { className });
  element.style.background = background;
  return element;
}

function explain({ ramp, low, high, classes = [], note = "", failed = false }) {
  const scale = ramp ? [`${low}`, swatch("ramp", `linear-gradient(to right, ${ramp})`), `${high}`] : [];
  part("legend").replaceChildren(...scale, ...classes.flatMap(({ label, colour }) => [swatch("swatch", colour), label]));
  part("note").textContent = note;
  part("note").classList.toggle("bad", failed);
  part("keeping").hidden = !/^(metric|change)/.test(part("overlay").value);
  part("keep").disabled = !ramp && !state.kept;
}

function remember() {
  const query = new URLSearchParams({ stimulus: chosen().value });
  if (part("overlay").value) query.set("overlay", part("overlay").value);
  history.replaceState(null, "", `?${query}`);
}

function choose(choice) {
  const typing = choices.includes(document.activeElement);
  choice.checked = true;
  if (typing) choice.focus();
  const [row, list] = [choice.parentElement, choice.closest("fieldset")];
  list.scrollTop = Math.max(Math.min(list.scrollTop, row.offsetTop), row.offsetTop + row.offsetHeight - list.clientHeight);
  state.flipped = false;
  remember();
  update();
}

function flip() {
  state.flipped = !state.flipped && chosen() !== choices[0];
  update();
}

function hide(hidden) {
  state.hidden = hidden;
  draw();
}

const move = (by) => choose(choices.at((choices.indexOf(chosen()) + by) % choices.length));
const KEYS = {
  f: flip,
  " ": flip,
  n: () => move(1),
  p: () => move(-1),
  m: () => hide(!state.hidden),
  "+": () => viewport.step(1),
  "=": () => viewport.step(1),
  "-": () => viewport.step(-1),
  1: () => viewport.zoomTo(1),
  0: () => viewport.fit(),
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || (target !== document.body && !root.contains(target))) return;
  if (key === " " && target.matches("button, select, [type=checkbox]")) return;
  if (key in ARROWS && target === part("view")) viewport.pan(...ARROWS[key].map((way) => way * (event.shiftKey ? 320 : 64)));
  else if (key.toLowerCase() in KEYS) KEYS[key.toLowerCase()]();
  else return;
  event.preventDefault();
});
for (const choice of choices) choice.addEventListener("change", () => choose(choice));
part("flip").addEventListener("click", flip);
part("zoom-in").addEventListener("click", KEYS["+"]);
part("zoom-out").addEventListener("click", KEYS["-"]);
part("zoom-actual").addEventListener("click", KEYS[1]);
part("zoom-fit").addEventListener("click", KEYS[0]);
part("opacity").addEventListener("input", () => hide(false));
part("overlay").addEventListener("change", () => {
  Object.assign(state, { kept: null, hidden: false });
  part("keep").checked = false;
  remember();
  update();
});
part("keep").addEventListener("change", ({ target }) => {
  const { low, high } = state.overlay?.legend ?? {};
  state.kept = target.checked ? { low, high } : null;
  if (!target.checked) update();
});

const asked = new URLSearchParams(location.search).get("overlay");
if ([...part("overlay").options].some((option) => option.value === asked)) part("overlay").value = asked;
choose(chosen());
