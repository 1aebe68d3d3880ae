"""Rate control: find the setting whose real file is nearest to a target bit rate."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from metrics.errors import ParameterError
from metrics.parameters import Parameter

BPP = Parameter("bpp", float, None, "Target bit rate of the whole file, in bits a pixel.", 0.0001, 100000)
PROMISED = 0.02  # a file this near to the target has reached it
AIM = 0.005  # a search stops this near
_MOST_TRIALS = 40


class RateError(ParameterError):
    """A target bit rate lies outside what an encoder can give for an image."""


@dataclass(frozen=True)
class Draft:
    """A file that has not been decoded yet."""

    data: bytes
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    level: float
    draft: Draft


@dataclass(frozen=True)
class Scale:
    """The levels to search, from the one with the smallest file to the one with the largest."""

    coarsest: float
    finest: float
    start: float
    slope: float | None = None  # a guess at d ln(size) / d level, to find the second trial
    whole: bool = False
    resolution: float = 1e-4  # levels closer than this count as neighbours


@dataclass(frozen=True)
class Bracket:
    """The nearest trials on both sides of the target. One is missing if the other hit it or ended the scale."""

    under: Trial | None
    over: Trial | None

    @property
    def drafts(self) -> list[Draft]:
        return [trial.draft for trial in (self.under, self.over) if trial]


@dataclass(frozen=True)
class Budget:
    encoder: str
    bpp: float
    pixels: int

    def miss(self, draft: Draft) -> float:
        """How far a file is from the target, as a share of it."""
        return abs(self._rate(draft) / self.bpp - 1)

    def shortfall(self, draft: Draft) -> float:
        """The logarithm of the factor by which a file must grow."""
        return math.log(self.bpp / self._rate(draft))

    def fit(self, code: Callable[[float], Draft], scale: Scale) -> Draft:
        """The nearest file on a scale. Raises `RateError` when the target lies beyond its ends."""
        return self.nearest(self.search(code, scale).drafts)

    def nearest(self, drafts: list[Draft]) -> Draft:
        best = min(drafts, key=self.miss)
        if self.miss(best) > PROMISED:
            warnings.warn(
                f"{self.encoder} has no setting within {PROMISED:.0%} of {self.bpp:g} bpp for this image; "
                f"the nearest gives {self._rate(best):.4g} bpp",
                stacklevel=2,
            )
        return best

    def search(self, code: Callable[[float], Draft], scale: Scale, aim: float = AIM) -> Bracket:
        bracket = self.close_in(code, scale, aim)
        if len(bracket.drafts) == 1 and self.miss(bracket.drafts[0]) > max(PROMISED, aim):
            ends = [bracket.drafts[0], code(scale.coarsest if bracket.under else scale.finest)]
            low, high = sorted(self._rate(draft) for draft in ends)
            raise RateError(
                f"{self.encoder} cannot reach {self.bpp:g} bpp on this image; it can give {low:.4g} to {high:.4g} bpp"
            )
        return bracket

    def close_in(self, code: Callable[[float], Draft], scale: Scale, aim: float = AIM) -> Bracket:
        """On the logarithm of the size."""
        return close_in(code, lambda draft: -self.shortfall(draft), lambda draft: self.miss(draft) <= aim, scale)

    def _rate(self, draft: Draft) -> float:
        return 8 * len(draft.data) / self.pixels


def close_in(
    code: Callable[[float], Draft], excess: Callable[[Draft], float], is_near: Callable[[Draft], bool], scale: Scale
) -> Bracket:
    """Secant steps to an `excess` of 0, which grows towards the finest level, with bisection when they stall."""
    under = over = None
    level: float | None = _within(scale, scale.start)
    history: list[tuple[float, float]] = []
    while level is not None and len(history) < _MOST_TRIALS:
        trial = Trial(level, code(level))
        history.append((level, excess(trial.draft)))
        under, over = (under, trial) if history[-1][1] > 0 else (trial, over)
        if not scale.whole and is_near(trial.draft):
            break
        level = _next_level(scale, Bracket(under, over), history)
    return Bracket(under, over)


def _within(scale: Scale, level: float) -> float:
    low, high = sorted((scale.coarsest, scale.finest))
    return min(max(round(level) if scale.whole else level, low), high)


def _next_level(scale: Scale, bracket: Bracket, history: list[tuple[float, float]]) -> float | None:
    level, excess = history[-1]
    slope = scale.slope
    if len(history) > 1:
        slope = (excess - history[-2][1]) / (level - history[-2][0])
    guess = level - excess / slope if slope and slope * (scale.finest - scale.coarsest) > 0 else None
    least = 1 if scale.whole else scale.resolution

    if bracket.under and bracket.over:
        low, high = sorted((bracket.under.level, bracket.over.level))
        if high - low <= least:
            return None
        stalled = len(history) > 3 and abs(excess) > abs(history[-2][1]) / 2
        if guess is None or stalled or not low < guess < high:
            guess = (low + high) / 2
        return min(max(round(guess), low + 1), high - 1) if scale.whole else guess

    end = scale.finest if bracket.under else scale.coarsest
    if level == end:
        return None
    if len(history) > 8:
        return end
    stride = abs(end - level) / 2 if guess is None else abs(guess - level)
    if len(history) > 1:  # on a plateau the secant would leap to the end, and from there find its way back slowly
        stride = min(stride, max(4 * abs(level - history[-2][0]), abs(scale.finest - scale.coarsest) / 16))
    return _within(scale, level + math.copysign(max(stride, least), end - level))
