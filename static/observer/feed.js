// The next few trials, with their pictures fetched and decoded ahead of time.
import { post } from "./outbox.js";
import { Bell, backOff } from "./waiting.js";

export class Feed {
  #queue = [];
  #next = 0; // the first position not yet queued
  #changed = new Bell();
  #retry = new Bell();
  #pictureFailures = 0;
  #listFailures = 0;
  #over = false;
  /** Whether the sitting was begun before, on this page or another. */
  started = false;

  constructor(config, outbox) {
    this.config = config;
    this.outbox = outbox;
    this.slots = [...new Set(config.presentation.views.flatMap((view) => view.slots))];
    this.#keepFull();
  }

  get struggling() {
    return this.#listFailures + this.#pictureFailures + this.outbox.failures > 0;
  }

  /** The trial that is due, once its pictures are decoded; null when the server says that the sitting is over. */
  async current() {
    while (!this.#over && !this.#queue[0]?.pictures) await this.#changed.wait(1000);
    return this.#over ? null : this.#queue[0];
  }

  advance() {
    for (const picture of Object.values(this.#queue.shift().pictures)) picture.close();
    this.outbox.settled.ring();
  }

  async #keepFull() {
    while (!this.#over) {
      const drained = !this.#queue.length && this.outbox.empty;
      if (drained) this.#next = 0; // whatever the server still lacks is asked again
      const wanted = this.#queue.length < this.config.lookAhead && this.#next < this.config.length;
      const settled = this.outbox.settled.wait(this.#listFailures ? backOff(this.#listFailures) : 3000);
      if (!wanted || !(await this.#fetchList(drained))) await settled;
    }
  }

  async #fetchList(drained) {
    const unsent = new Set(Array.from({ length: this.config.length }, (_, n) => n).filter((n) => this.outbox.hasVote(n)));
    const { status, body } = await post(`${this.outbox.base}trials`, { start: this.#next }).catch(() => ({}));
    const gone = status === 404 && this.outbox.empty;
    this.#listFailures = body?.trials || gone ? 0 : this.#listFailures + 1;
    this.started ||= Boolean(body?.started);
    this.#over = gone || Boolean(body?.over && drained);
    const before = this.#next;
    for (const trial of body?.trials ?? []) {
      if (this.#queue.length === this.config.lookAhead) break;
      this.#next = trial.position + 1;
      if (unsent.has(trial.position)) continue;
      this.#queue.push(trial);
      this.#load(trial);
    }
    this.#changed.ring();
    return this.#next > before;
  }

  async #load(trial) {
    const pictures = await Promise.all(this.slots.map((slot) => this.#picture(trial.position, slot)));
    trial.pictures = Object.fromEntries(this.slots.map((slot, index) => [slot, pictures[index]]));
    this.#changed.ring();
  }

  async #picture(position, slot) {
    for (let failures = 0; ; failures++) {
      try {
        const response = await fetch(`${this.outbox.base}pictures/${position}/${slot}`, { signal: AbortSignal.timeout(120000) });
        const blob = await response.blob();
        if (!response.ok || !(await isWholePng(blob))) throw new Error("not a whole picture");
        const picture = await createImageBitmap(blob, { colorSpaceConversion: "none" });
        if (failures) this.#pictureFailures--;
        return picture;
      } catch {
        if (!failures) {
          this.#pictureFailures++;
          this.outbox.note({ kind: "picture", position });
        }
        await this.#retry.wait(backOff(failures));
      }
    }
  }
}

/** Some browsers decode half a file without complaint, and a proxy may recode it. A PNG ends with its IEND chunk. */
async function isWholePng(blob) {
  return (await blob.slice(-8, -4).text()) === "IEND";
}
