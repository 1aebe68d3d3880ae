"""Simulated observers against `midgrey serve` on the loopback address, on SQLite and on PostgreSQL.

First they play whole sessions of 40 trials with no pause, fetching each trial's list and picture as a browser does.
Then the vote route alone is saturated, in turns with a bare Django view on the same server.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tests.installation import CHECKOUT, Installation, free_port, postgres_database
from tests.wire import Wire, ballot

T = TypeVar("T")
TRIALS, CLIENTS, ROUNDS = 40, 32, 5
SET_UP = "print(making.experiment(method='acr', images=4, size=(320, 240), qualities=range(5, 95, 9)).token)"
STORED = """import json
print(json.dumps(list(Vote.objects.values_list("trial__session__token", "trial__position", "score"))))"""


class Load:
    def __init__(self, port: int, link: str) -> None:
        self.port, self.link = port, link
        self.acknowledged: list[list[Any]] = []
        self.latencies: list[float] = []

    def each(self, work: Callable[[Wire, T], Any], items: Iterable[T]) -> tuple[list[Any], float]:
        """The results, and the seconds they took. Any error ends the benchmark."""

        def connected(item: T) -> Any:
            with Wire(self.port) as wire:
                return work(wire, item)

        self.latencies, started = [], time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as pool:
            return list(pool.map(connected, items)), time.perf_counter() - started

    def post(self, wire: Wire, path: str, content: dict[str, Any]) -> None:
        started = time.perf_counter()
        response = wire.post(path, content)
        self.latencies.append(time.perf_counter() - started)
        if json.loads(response.content) != {"stored": True}:
            raise RuntimeError(f"{path}: {response.status}")

    def vote(self, wire: Wire, sitting: str, position: int) -> None:
        score = 1 + (int(sitting[3], 16) + position) % 5
        self.post(wire, f"{sitting}votes", ballot(position, score))
        self.acknowledged.append([sitting.split("/")[2], position, score])

    def whole_session(self, wire: Wire, _: int) -> None:
        sitting, loaded = wire.consent(self.link), 0
        fetch(wire, sitting)
        for position in range(TRIALS):
            if loaded < TRIALS:
                listed = json.loads(wire.post(f"{sitting}trials", {"start": loaded}).content)["trials"]
                for trial in listed[: position + 4 - loaded]:
                    fetch(wire, f"{sitting}pictures/{trial['position']}/a")
                    loaded += 1
            self.vote(wire, sitting, position)
        if loaded != TRIALS or b"answers are saved" not in fetch(wire, sitting):
            raise RuntimeError(f"{sitting} did not finish")

    def only_votes(self, wire: Wire, sitting: str) -> None:
        for position in range(TRIALS):
            self.vote(wire, sitting, position)

    def only_bare(self, wire: Wire, _: str) -> None:
        for position in range(TRIALS):
            self.post(wire, "/bare", ballot(position, 3))


def fetch(wire: Wire, path: str) -> bytes:
    response = wire.send(path)
    if response.status != 200:
        raise RuntimeError(f"{path}: {response.status}")
    return response.content


def describe(seconds: float, latencies: Sequence[float]) -> str:
    return f"{len(latencies) / seconds:5.0f} a second, 99th percentile {1000 * np.percentile(latencies, 99):.0f} ms"


def measure(site: Installation, observers: int) -> None:
    load = Load(free_port(), f"/join/{site.python(SET_UP)}/")
    server = site.start(
        "serve", "--no-worker", "--port", load.port, command=(sys.executable, "-m", "benchmarks.bare_insert")
    )
    server.printed("^Console")
    if observers:
        _, seconds = load.each(load.whole_session, range(observers))
        print(f"  {observers} sessions in {seconds:.0f} s; their votes {describe(seconds, load.latencies)}")
    totals: dict[str, tuple[float, list[float]]] = {"bare view": (0, []), "vote route": (0, [])}
    for _ in range(ROUNDS):
        sittings, _ = load.each(lambda wire, _: wire.consent(load.link), range(CLIENTS))
        for name, work in (("bare view", load.only_bare), ("vote route", load.only_votes)):
            _, seconds = load.each(work, sittings)
            totals[name] = (totals[name][0] + seconds, totals[name][1] + load.latencies)
    for name, total in totals.items():
        print(f"  {name:10} {describe(*total)}")
    print(f"  the vote route reaches {totals['bare view'][0] / totals['vote route'][0]:.2f} of the bare view's rate")
    stored = json.loads(site.python(STORED))
    print(f"  {len(load.acknowledged)} votes acknowledged, {len(stored)} stored")
    if sorted(stored) != sorted(load.acknowledged) or "ERROR" in server.output:
        sys.exit(f"the votes differ, or the server logged an error:\n{server.output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--observers", type=int, default=1000)
    parser.add_argument("--databases", nargs="+", default=["sqlite", "postgresql"], choices=["sqlite", "postgresql"])
    options = parser.parse_args()
    for name in options.databases:
        print(name, flush=True)
        with (
            tempfile.TemporaryDirectory() as folder,
            postgres_database() if name == "postgresql" else nullcontext("") as url,
        ):
            # All of these observers share one address.
            environment = {"DATABASE_URL": url, "MIDGREY_NEW_SESSION_LIMIT": "1000000", "PYTHONPATH": str(CHECKOUT)}
            with Installation(Path(folder, "home"), **environment) as site:
                measure(site, options.observers)


if __name__ == "__main__":
    main()
