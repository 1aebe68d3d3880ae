"""Votes as parallel arrays, one element a vote, with observers and stimuli as indices into lists of names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Key = TypeVar("Key")

# A question, such as "country", then each observer's answer to it.
Panels = Mapping[str, Mapping[str, str]]


def index_names(names: Iterable[Key]) -> tuple[list[Key], Indices]:
    """The distinct names in order of appearance, and each name's index among them."""
    index: dict[Key, int] = {}
    codes = np.array([index.setdefault(name, len(index)) for name in names], dtype=np.intp)
    return list(index), codes


def name_order(names: Sequence[str]) -> Indices:
    """Each name's place in sorted order. Random draws go by it, so that the order of a file's rows cannot matter."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__)).astype(np.intp)


def distinct(values: Indices) -> Indices:
    """As `np.unique`, which takes many times as long over a million different values."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def members(codes: Indices, size: int) -> list[Indices]:
    """For each code below `size`, the positions that hold it."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes, minlength=size))[:-1])[:size]


@dataclass(frozen=True, eq=False)
class Ratings:
    """Votes on a scale from `worst` to `best`, where those are known.

    `reference` has, for each stimulus, the index of its hidden reference; with it, scores are differential.
    """

    observers: Sequence[str]
    stimuli: Sequence[str]
    observer: Indices
    stimulus: Indices
    score: Floats
    reference: Indices | None = None
    worst: float | None = None
    best: float | None = None
    panels: Panels = field(default_factory=dict)
    simulated: bool = False
    always_keep: tuple[str, ...] = ()  # observers whom the experimenter keeps, whatever the screening says
    anonymous: bool = False  # from a table of counts: who cast a vote is unknown, and each has a made-up observer
    differences: bool = False  # each vote is the source's rating less the test's, as in DSCQS

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str, str, float]]) -> "Ratings":
        """From (observer, stimulus, score)."""
        votes = list(rows)
        observers, observer = index_names(vote[0] for vote in votes)
        stimuli, stimulus = index_names(vote[1] for vote in votes)
        return cls(observers, stimuli, observer, stimulus, np.array([vote[2] for vote in votes], dtype=float))

    def __len__(self) -> int:
        return len(self.score)

    def take(self, votes: Flags) -> "Ratings":
        if votes.all():
            return self
        return replace(self, observer=self.observer[votes], stimulus=self.stimulus[votes], score=self.score[votes])

    def less(self, values: Floats) -> Floats:
        """Each vote less its stimulus's value."""
        spread = values[self.stimulus]
        return np.subtract(self.score, spread, out=spread)

    def per_stimulus(self, values: NDArray | None = None) -> Floats:
        """The sum of a value over each stimulus's votes; without one, their count."""
        return np.bincount(self.stimulus, values, len(self.stimuli)).astype(float, copy=False)

    def per_observer(self, values: NDArray | None = None) -> Floats:
        return np.bincount(self.observer, values, len(self.observers)).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Comparisons:
    """Choices between two items of one source. `outcome` is 1 where `a` won, 0 where `b` did, and 0.5 for a tie.

    `items` are (source, name), and `references` are the indices of those that are unimpaired.
    """

    observers: Sequence[str]
    items: Sequence[tuple[str, str]]
    observer: Indices
    a: Indices
    b: Indices
    outcome: Floats
    references: frozenset[int] = frozenset()
    panels: Panels = field(default_factory=dict)
    simulated: bool = False
    always_keep: tuple[str, ...] = ()  # observers whom the experimenter keeps, whatever the screening says
    anonymous: bool = False  # from a table of counts: who cast a vote is unknown, and each has a made-up observer

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str, str, str, str, float]]) -> "Comparisons":
        """From (observer, source, a, b, outcome)."""
        votes = list(rows)
        observers, observer = index_names(vote[0] for vote in votes)
        items, sides = index_names((vote[1], name) for vote in votes for name in vote[2:4])
        outcome = np.array([vote[4] for vote in votes], dtype=float)
        return cls(observers, items, observer, sides[::2], sides[1::2], outcome)

    def __len__(self) -> int:
        return len(self.outcome)

    def take(self, votes: Flags | Indices) -> "Comparisons":
        return replace(
            self, observer=self.observer[votes], a=self.a[votes], b=self.b[votes], outcome=self.outcome[votes]
        )


def ratio(numerator: Any, denominator: Any) -> Floats:
    """Division that gives NaN, quietly, where the denominator is not positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(denominator > 0, np.divide(numerator, denominator), np.nan)


def settled(scores: Floats, digits: int) -> Floats:
    """Scores without the noise in their last digits, so that equal ones tie in whatever order they were summed."""
    largest = max(np.abs(scores[np.isfinite(scores)]).max(initial=0), 1)
    return scores.round(digits - int(np.log10(largest))) + 0.0
