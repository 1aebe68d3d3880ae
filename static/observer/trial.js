// One trial. Pictures change only inside animation frames, whose times are the measured durations.
import { nextFrame } from "./waiting.js";

/** The screen's refresh interval in ms: the median of a few frames. */
export async function measureFrame() {
  const times = [];
  while (times.length < 16) times.push(await nextFrame());
  const intervals = times.slice(1).map((time, index) => time - times[index]);
  return intervals.sort((a, b) => a - b)[intervals.length >> 1];
}

/** Resolves to the vote's fields, or rejects as soon as `signal` aborts. */
export async function present(trial, { config, stage, ballot, frameMs }, signal) {
  const { views, timed } = config.presentation;
  const shown = views.map(() => 0);
  let now = await nextFrame(signal);
  let opened = null;

  const tick = async () => (now = await nextFrame(signal));
  const open = () => {
    if (opened !== null) return;
    opened = now;
    ballot.open();
  };
  /** Until the frame nearest to the set time. */
  const hold = async (seconds, eachFrame) => {
    const start = now;
    do {
      await tick();
      eachFrame?.();
    } while (now - start < 1000 * seconds - frameMs / 2);
    return now - start;
  };

  await hold(config.gapSeconds);
  if (timed) {
    for (const [index, view] of views.entries()) {
      stage.show(view.slots, trial.pictures);
      shown[index] = await hold(view.seconds, index === views.length - 1 ? open : null); // once it has been painted
    }
    stage.show();
    while (!ballot.answer) await tick();
  } else {
    ballot.flips = 0;
    for (let index = -1; !ballot.answer; ) {
      if (index !== ballot.flips % views.length) {
        index = ballot.flips % views.length;
        stage.show(views[index].slots, trial.pictures);
      }
      const before = now;
      await tick();
      shown[index] += now - before;
      if (views.every((view, n) => shown[n] >= 1000 * view.seconds)) open();
    }
    stage.show();
  }
  const tenths = (ms) => Math.round(10 * Math.max(0, ms)) / 10;
  return {
    answer: ballot.answer.value,
    response_ms: tenths(ballot.answer.time - opened),
    shown_ms: shown.map(tenths),
    frame_ms: tenths(frameMs),
  };
}
