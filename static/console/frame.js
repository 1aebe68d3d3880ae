// Dragging a crop over the preview. The form's numbers are the truth; the frame only shows and changes them.

const form = document.getElementById("framing");
const [whole, box, corner] = ["whole", "box", "corner"].map((id) => document.getElementById(id));
const fields = form.elements;
const original = [Number(form.dataset.width), Number(form.dataset.height)];
const grid = Number(form.dataset.grid);
const SIDES = ["left", "top", "width", "height"];

const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const cutting = () => ["crop", "window"].includes(fields.way.value);
const current = () => SIDES.map((side) => Number(fields[side].value));
const fitted = (factor) => original.map((side) => Math.max(1, Math.round(side * Math.min(1, factor))));

/** The size of what the frame is cut from. */
const extent = () => fitted(cutting() && fields.scaled_width?.value ? fields.scaled_width.value / original[0] : 1);

function shownSize() {
  const [, , width, height] = current();
  if (cutting()) return [width, height].map((side, axis) => Math.min(side, extent()[axis]));
  return fitted(fields.way.value === "scale" ? Math.min(width / original[0], height / original[1]) : 1);
}

function set(sides) {
  const room = extent();
  const step = fields.way.value === "window" ? grid : 1;
  for (const axis of [0, 1]) {
    const size = clamp(Math.round(sides[axis + 2]), 1, room[axis]);
    const start = clamp(Math.round(sides[axis] / step), 0, Math.floor((room[axis] - size) / step)) * step;
    fields[SIDES[axis]].value = start;
    fields[SIDES[axis + 2]].value = size;
  }
  draw();
}

function draw() {
  box.hidden = !cutting();
  current().forEach((value, index) => (box.style[SIDES[index]] = `${(100 * value) / extent()[index % 2]}%`));
  for (const part of form.querySelectorAll("[data-side]")) {
    part.hidden = !(cutting() || (fields.way.value === "scale" && SIDES.indexOf(part.dataset.side) > 1));
  }
  for (const screen of form.querySelectorAll("[data-room]")) {
    const fits = screen.dataset.room.split(" ").every((most, axis) => shownSize()[axis] <= most);
    screen.classList.toggle("fits", fits);
    screen.querySelector(".verdict").textContent = fits ? "Fits" : "Too small";
  }
}

/** `from` moved by so many of the picture's pixels; or with `resizing`, grown by them in whole blocks. */
function change(from, by, resizing) {
  const sides = [...from];
  for (const axis of [0, 1]) {
    if (!resizing) sides[axis] += by[axis];
    else if (by[axis]) sides[axis + 2] = clamp(Math.round((from[axis + 2] + by[axis]) / grid) * grid, grid, extent()[axis] - from[axis]);
  }
  set(sides);
}

whole.addEventListener("pointerdown", (down) => {
  if (!cutting() || fields.left.matches(":disabled")) return;
  const area = whole.getBoundingClientRect();
  const inPixels = (x, y) => [x, y].map((length) => (length * extent()[0]) / area.width);
  if (!box.contains(down.target)) {
    const [, , width, height] = current();
    const [x, y] = inPixels(down.clientX - area.left, down.clientY - area.top);
    set([x - width / 2, y - height / 2, width, height]);
  }
  const from = current();
  const move = (event) => change(from, inPixels(event.clientX - down.clientX, event.clientY - down.clientY), down.target === corner);
  whole.setPointerCapture(down.pointerId);
  whole.addEventListener("pointermove", move);
  whole.addEventListener("lostpointercapture", () => whole.removeEventListener("pointermove", move), { once: true });
});

box.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: [-grid, 0], ArrowRight: [grid, 0], ArrowUp: [0, -grid], ArrowDown: [0, grid] }[event.key];
  if (!by || fields.left.matches(":disabled")) return;
  event.preventDefault();
  change(current(), by, event.shiftKey);
});

form.addEventListener("input", draw);
form.addEventListener("change", () => (cutting() ? set(current()) : draw()));
draw();
