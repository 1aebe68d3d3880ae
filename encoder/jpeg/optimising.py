"""Steps, code lengths and levels chosen in turn, each to lower bits + weighted squared error for the other two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from encoder.jpeg.analysis import LEVEL_SHIFT, Spectrum
from encoder.jpeg.frame import Frame, Steps, coding_order
from encoder.jpeg.tables import as_steps
from encoder.jpeg.trellis import Counts, Floats, Weights, choose_ac, choose_dc, code_lengths, dc_counts

_ROUNDS = 2
_SAMPLE = 4  # the tables are learnt from one block in so many,
_SAMPLE_LIMITS = (1000, 8000)  # within these numbers of blocks
_INERTIA = 4  # a step moves halfway to its least-squares value when that rests on so many levels
_RUN, _SIZE = np.divmod(np.arange(256), 16)
_FIRST_LENGTHS = np.minimum(2 + 0.8 * _RUN + 0.6 * _SIZE * (1 + _RUN / 2), 16)  # roughly those of photographs


@dataclass(frozen=True)
class Plan:
    """For each component: its steps, and the code lengths that the trellises count with."""

    steps: list[Steps]
    ac_lengths: list[Floats]
    dc_lengths: list[Floats]


class Optimiser:
    def __init__(self, spectrum: Spectrum, weights: Sequence[Weights]) -> None:
        self._spectrum = spectrum
        self._weights = weights
        self._blocks = [part.reshape(-1, 64) for part in spectrum.coefficients]
        orders = [coding_order(*part.shape[:2], spectrum.sampling(n)) for n, part in enumerate(spectrum.coefficients)]
        self._orders = [order[order >= 0] for order in orders]
        self._dc = [blocks[order, 0] for blocks, order in zip(self._blocks, self._orders, strict=True)]
        self._picks = [_spread(len(blocks)) for blocks in self._blocks]
        self._samples = [blocks[picks] for blocks, picks in zip(self._blocks, self._picks, strict=True)]

    def plan(self, first_steps: Sequence[Floats], worth: float) -> Plan:
        """`worth` scales the weights: it is the Lagrange multiplier."""
        exact = [np.clip(steps, 1, 255) for steps in first_steps]
        lengths = [_FIRST_LENGTHS] * len(exact)
        for _ in range(_ROUNDS):
            counts = []
            for n, weights in enumerate(self._weights):
                sampled = replace(weights, blocks=worth * weights.blocks[self._picks[n]])
                choice = choose_ac(self._samples[n], as_steps(exact[n]), sampled, lengths[n])
                exact[n] = exact[n] + (choice.best_steps - exact[n]) * choice.support / (choice.support + _INERTIA)
                counts.append(choice.counts)
            lengths = _shared_lengths(counts)
        steps = [as_steps(table) for table in exact]
        rounded = [np.rint((dc - LEVEL_SHIFT) / steps[n][0, 0]).astype(np.int64) for n, dc in enumerate(self._dc)]
        return Plan(steps, lengths, _shared_lengths([dc_counts(levels) for levels in rounded]))

    def frame(self, plan: Plan, worth: float) -> Frame:
        parts = []
        for n, weights in enumerate(self._weights):
            scaled, order = replace(weights, blocks=worth * weights.blocks), self._orders[n]
            levels = choose_ac(self._blocks[n], plan.steps[n], scaled, plan.ac_lengths[n]).levels
            dc_weights = scaled.blocks[order] * weights.frequencies[0, 0]
            levels[order, 0] = choose_dc(self._dc[n], int(plan.steps[n][0, 0]), dc_weights, plan.dc_lengths[n])
            parts.append(levels.reshape(self._spectrum.coefficients[n].shape))
        return self._spectrum.frame(parts, plan.steps)


def _spread(count: int) -> Counts:
    """Block numbers in steps of the golden ratio, which cannot fall in with a pattern in the image."""
    wanted = int(np.clip(count // _SAMPLE, *_SAMPLE_LIMITS))
    if wanted >= count:
        return np.arange(count)
    return np.sort((np.arange(wanted) * 0.6180339887498949 % 1 * count).astype(np.int64))


def _shared_lengths(counts: list[Counts]) -> list[Floats]:
    """Baseline JPEG has two Huffman tables of each kind, so Cb and Cr share one."""
    chroma = [code_lengths(counts[1] + counts[2])] * 2 if len(counts) > 1 else []
    return [code_lengths(counts[0]), *chroma]
