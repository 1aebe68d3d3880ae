// A sitting, from the instructions to the last vote.
import { Ballot, keyOf } from "./ballot.js";
import { ask, element, paragraph, showPanel, showStage } from "./elements.js";
import { Feed } from "./feed.js";
import { Outbox } from "./outbox.js";
import { Screen, Unfit } from "./screen.js";
import { Stage } from "./stage.js";
import { measureFrame, present } from "./trial.js";

const config = JSON.parse(document.getElementById("config").textContent);
const { texts, scale } = config;
const base = location.pathname;
const outbox = new Outbox(base);
const feed = new Feed(config, outbox);
const stage = new Stage(config);
const screen = new Screen(config, stage);
const ballot = new Ballot(config);
let position = 0;
let running = null; // the trial's AbortController
let superseded = false;

/** Say why, when something takes long enough to notice. */
async function patiently(promise, say) {
  const timer = setInterval(() => say(feed.struggling ? texts.offline : texts.loading), 700);
  try {
    return await promise;
  } finally {
    clearInterval(timer);
  }
}
const inPanel = (text) => superseded || showPanel(paragraph(text));
const onStage = (text) => (document.getElementById("waiting").textContent = text);

async function resumeAfter(content, label = texts.continue) {
  await ask(content, label);
  if (!(await screen.prepare())) outbox.note({ kind: "overflow", position });
}

function instructions() {
  const grades = scale?.labels.map((label, index) => element("li", {}, element("b", {}, keyOf(scale, index)), label));
  return [
    paragraph(texts.instructions),
    ...(grades ? [element("ul", { className: "grades" }, ...(scale.higher_is_better ? grades.reverse() : grades))] : []),
    paragraph(scale?.continuous ? texts.keys_slider : texts.keys),
  ];
}

/** Play a trial until it runs through undisturbed, and cast its vote. */
async function play(trial, frameMs) {
  for (let replays = 0; !superseded; replays++) {
    showStage();
    stage.fitWindow();
    document.getElementById("practice").hidden = !trial.practice;
    document.getElementById("count").textContent = `${position + 1} / ${config.length}`;
    running = new AbortController();
    screen.watch(running);
    try {
      const vote = await present(trial, { config, stage, ballot, frameMs }, running.signal);
      return outbox.vote({ position, replays, ...vote });
    } catch (cause) {
      if (typeof cause !== "string") throw cause;
      outbox.note({ kind: cause, position });
    } finally {
      running.abort();
      stage.show();
      ballot.reset();
    }
    if (!superseded) await resumeAfter([paragraph(texts.paused)]);
  }
}

async function run() {
  ballot.reset();
  let trial = await patiently(feed.current(), inPanel);
  if (!trial || superseded) return;
  position = trial.position;
  await resumeAfter(instructions(), feed.started ? texts.continue : texts.start);
  const measured = feed.started ? null : await screen.examine();
  const frameMs = await measureFrame();
  if (measured) outbox.note({ display: { ...measured, frame_ms: frameMs } });
  for (let practising = false; trial && !superseded; ) {
    position = trial.position;
    if (practising && !trial.practice) await resumeAfter([paragraph(texts.practice_over)]);
    else if (trial.pause) await resumeAfter([paragraph(texts.break)]);
    practising = trial.practice;
    await play(trial, frameMs);
    feed.advance();
    trial = await patiently(feed.current(), onStage);
    onStage("");
  }
}

/** The newest tab takes the sitting over. The others still deliver the votes that they hold. */
function yieldToNewerTabs() {
  const channel = new BroadcastChannel(`midgrey:${base}`);
  channel.addEventListener("message", async () => {
    superseded = true;
    running?.abort("other_tab");
    await ask([paragraph(texts.other_tab)], texts.continue);
    location.reload();
  });
  channel.postMessage("mine");
}

/** Browsers allow this on https and on localhost. Elsewhere the votes wait just the same, behind an error page. */
async function keepPageForOffline() {
  await navigator.serviceWorker.register("/s/offline.js");
  const assets = performance.getEntriesByType("resource").map(({ name }) => name).filter((url) => url.includes("/static/"));
  await (await caches.open("midgrey")).addAll([base, ...new Set(assets)]);
}

yieldToNewerTabs();
keepPageForOffline().catch(() => {});
try {
  await run();
} catch (error) {
  if (!(error instanceof Unfit)) throw error;
  outbox.note({ unfit: true });
}
if (!superseded) {
  await patiently(outbox.drained(), inPanel);
  await globalThis.caches?.open("midgrey").then((cache) => cache.delete(base, { ignoreVary: true })).catch(() => {});
  location.reload(); // the server decides what comes next: it alone knows that it has every vote
}
