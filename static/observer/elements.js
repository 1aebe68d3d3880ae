// Building the page from text that stays text.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const paragraph = (text, values = {}) =>
  element("p", {}, text.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole));

export function showPanel(...content) {
  document.getElementById("stage").hidden = true;
  document.getElementById("panel").hidden = false;
  document.getElementById("message").replaceChildren(...content);
}

export function showStage() {
  document.getElementById("panel").hidden = true;
  document.getElementById("stage").hidden = false;
}

/** Show `content` with a button for each label. Resolves to the index of the one pressed; Enter presses the first, unless that is null. */
export function ask(content, ...labels) {
  const buttons = labels.map((label, index) => element("button", { className: index ? "" : "first", hidden: !label }, label));
  const form = element("form", {}, ...content, element("p", { className: "buttons" }, ...buttons));
  showPanel(form);
  scrollTo(0, 0);
  (form.querySelector("input") ?? buttons[0]).focus({ preventScroll: true });
  return new Promise((resolve) => {
    form.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || (event.target.tagName === "BUTTON" && !event.repeat)) return;
      event.preventDefault();
      if (!event.repeat && labels[0]) resolve(0); // a key held down from the last panel skips nothing
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      resolve(Math.max(0, buttons.indexOf(event.submitter)));
    });
  });
}
