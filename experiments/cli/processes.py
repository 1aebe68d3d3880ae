"""Worker processes that are started again when they die, and that stop when their parent does."""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable
from types import TracebackType

logger = logging.getLogger(__name__)


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C or a service manager sets."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop


def stop_with_parent(stop: threading.Event) -> None:
    """The parent holds our standard input open. It closes however the parent ends, on every platform."""
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, a pending read of standard input stalls loading a DLL

    def wait() -> None:
        os.read(pipe, 1)
        stop.set()

    threading.Thread(target=wait, daemon=True).start()


class Workers:
    """One process for each queue, so that a long batch of stimuli does not hold up a report."""

    def __init__(self, queues: Iterable[str], stop: threading.Event, threads: int | None = None) -> None:
        self._stop = stop
        self._options = ["--threads", str(threads)] if threads else []
        self._keepers = [threading.Thread(target=self._keep, args=(queue,)) for queue in queues]

    def __enter__(self) -> None:
        for keeper in self._keepers:
            keeper.start()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stop.set()
        for keeper in self._keepers:
            keeper.join()

    def _keep(self, queue: str) -> None:
        # -P: a folder named `metrics` or `experiments` where the user happens to be must not shadow ours
        command = [sys.executable, "-P", "-m", "experiments.cli", "worker", "--queue", queue, "--child", *self._options]
        while not self._stop.is_set():
            process = subprocess.Popen(command, stdin=subprocess.PIPE)
            while process.poll() is None and not self._stop.wait(0.2):
                pass
            try:
                process.communicate(timeout=10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            if not self._stop.wait(1):
                logger.warning("the %s worker ended with status %s; starting another", queue, process.returncode)
