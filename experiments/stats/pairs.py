"""Scales for a paired comparison, source by source, with intervals from resampling the observers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from experiments.stats.scaling import Graph
from experiments.stats.votes import Comparisons, Flags, Floats, Indices, members, name_order

RESAMPLES = 1000
_REDRAWS = 200


@dataclass(frozen=True, eq=False)
class Part:
    """Items that comparisons link, usually all of one source. `won` and `lost` have a row for each of `observers`."""

    items: Indices
    votes: Indices
    observers: Indices
    graph: Graph
    won: sparse.csr_array
    lost: sparse.csr_array

    def counts(self, weights: Floats) -> tuple[Floats, Floats]:
        """The wins and losses of panels, each given as how many times it holds each observer."""
        return weights @ self.won, weights @ self.lost

    def totals(self) -> tuple[Floats, Floats]:
        return self.counts(np.ones((1, len(self.observers))))


@dataclass(frozen=True, eq=False)
class Scales:
    """A value an item; NaN for one that was never compared. Items of one `part` share an origin; -1 is none.

    `resampled` has a row for each resample, NaN where a part could not be resampled.
    """

    score: Floats
    part: Indices
    needed_prior: Flags
    comparisons: Floats
    observers: Floats
    resampled: Floats

    def interval(self) -> tuple[Floats, Floats]:
        """The 95 % percentile interval."""
        if not self.resampled.size:
            return np.full_like(self.score, np.nan), np.full_like(self.score, np.nan)
        low, high = np.percentile(self.resampled, [2.5, 97.5], axis=0)
        return low, high


def parts(comparisons: Comparisons) -> Iterator[Part]:
    size = len(comparisons.items)
    if not len(comparisons):
        return
    links = sparse.coo_array((np.ones(len(comparisons)), (comparisons.a, comparisons.b)), shape=(size, size))
    count, label = connected_components(links, directed=False)
    for items, votes in zip(members(label, count), members(label[comparisons.a], count), strict=True):
        if not len(votes):
            continue
        a, b = np.searchsorted(items, comparisons.a[votes]), np.searchsorted(items, comparisons.b[votes])
        pairs, pair = np.unique(np.minimum(a, b) * len(items) + np.maximum(a, b), return_inverse=True)
        observers, observer = np.unique(comparisons.observer[votes], return_inverse=True)
        first_won = np.where(a < b, comparisons.outcome[votes], 1 - comparisons.outcome[votes])
        won, lost = (
            sparse.csr_array((share, (observer, pair)), shape=(len(observers), len(pairs)))
            for share in (first_won, 1 - first_won)
        )
        yield Part(items, votes, observers, Graph(len(items), *np.divmod(pairs, len(items))), won, lost)


def scale(comparisons: Comparisons, model: str = "jod", *, resamples: int = RESAMPLES, seed: int = 0) -> Scales:
    """Scale each connected part by itself, to zero mean."""
    size = len(comparisons.items)
    score, label = np.full(size, np.nan), np.full(size, -1)
    needed_prior, observers = np.zeros(size, dtype=bool), np.zeros(size)
    resampled = np.full((resamples, size), np.nan)
    # One set of panels for all sources, so that means over sources have honest intervals too.
    present = np.unique(comparisons.observer)
    column = np.zeros(len(comparisons.observers), dtype=np.intp)
    column[present] = name_order([comparisons.observers[index] for index in present.tolist()])
    panels = _draw(np.random.default_rng(seed), len(present), resamples) if len(present) else np.empty((0, 0))
    for number, part in enumerate(parts(comparisons)):
        fitted, prior = part.graph.fit(*part.totals(), model)
        score[part.items], needed_prior[part.items], label[part.items] = fitted[0], prior[0], number
        if resamples and len(part.observers) > 1:
            counts = _connected_counts(part, panels[:, column[part.observers]], column[part.observers], seed)
            if counts:
                resampled[:, part.items] = part.graph.fit(*counts, model, fitted[0])[0]
    sides = np.concatenate([comparisons.a, comparisons.b])
    seen = np.unique(sides * len(comparisons.observers) + np.tile(comparisons.observer, 2))
    observers += np.bincount(seen // max(len(comparisons.observers), 1), minlength=size)
    return Scales(score, label, needed_prior, np.bincount(sides, minlength=size).astype(float), observers, resampled)


def _draw(random: np.random.Generator, observers: int, panels: int) -> Floats:
    return random.multinomial(observers, np.full(observers, 1 / observers), size=panels).astype(float)


def _connected_counts(part: Part, panels: Floats, order: Indices, seed: int) -> tuple[Floats, Floats] | None:
    """The panels' counts, a disconnected panel being drawn again. None if too few panels are connected."""
    random = np.random.default_rng([seed, 1])
    won, lost = part.counts(panels)
    broken = np.flatnonzero(~part.graph.connected(won, lost))
    for attempt in range(_REDRAWS):
        if not len(broken):
            break
        if attempt == 3 and len(broken) > 0.8 * len(panels):  # fewer than one in twenty holds together
            return None
        again = _draw(random, len(order), len(broken))[:, np.argsort(np.argsort(order))]
        won[broken], lost[broken] = part.counts(again)
        broken = broken[~part.graph.connected(won[broken], lost[broken])]
    # If only the whole panel holds together, every resample is the same and the interval would have no width.
    return None if len(broken) or _only_whole(part) else (won, lost)


def _only_whole(part: Part) -> bool:
    size = len(part.observers)
    return size < part.graph.size and not part.graph.connected(*part.counts(1 - np.eye(size))).any()
