// Ways to wait.

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Something to wait on that anybody can ring. The network coming back rings it too. */
export class Bell {
  #waiting = new Set();

  constructor() {
    addEventListener("online", () => this.ring());
  }

  ring() {
    for (const wake of this.#waiting) wake();
  }

  wait(atMostMs) {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, atMostMs);
      this.#waiting.add(wake);
    });
  }
}

/** Longer after each failure, and never in step with a crowd of other browsers. */
export const backOff = (failures) => Math.min(5000, 250 * 2 ** failures) * (0.75 + Math.random() / 2);

/** The next frame's time. Rejects once `signal` aborts, even in a hidden tab, which gets no frames. */
export function nextFrame(signal) {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(signal.reason);
    const abort = () => reject(signal.reason);
    signal?.addEventListener("abort", abort, { once: true });
    requestAnimationFrame((time) => {
      signal?.removeEventListener("abort", abort);
      resolve(time);
    });
  });
}
