"""The trellises and the step search against exhaustive search."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from encoder.jpeg.frame import ZIGZAG
from encoder.jpeg.step_search import error_curves, largest_steps
from encoder.jpeg.trellis import Weights, ac_bits, choose_ac, choose_dc
from metrics.jnd.pooling import POOLINGS

seeds = st.integers(0, 10_000)


def symbols(levels):
    run = 0
    for level in levels[ZIGZAG[1:]]:
        if level:
            yield from [0xF0] * (run // 16)
            yield run % 16 * 16 + int(abs(level)).bit_length()
        run = 0 if level else run + 1
    if run:
        yield 0


def bits(levels, lengths):
    return sum(lengths[symbol] + symbol % 16 for symbol in symbols(levels))


@given(seed=seeds, worth=st.sampled_from([0.003, 0.03, 0.3]))
def test_the_ac_trellis_finds_the_cheapest_levels(seed, worth):
    random = np.random.default_rng(seed)
    steps, lengths = random.integers(5, 30, 64), random.integers(2, 17, 256).astype(float)
    weights = Weights(np.array([worth]), random.uniform(0.2, 2, (8, 8)))
    places = random.choice(np.r_[1:64, [63] * 8], 5)
    block = np.zeros(64, np.float32)
    block[places] = steps[places] * random.uniform(0.5, 1.4, 5) * random.choice([-1, 1, 1, -2, 4], 5)

    def cost(levels):
        return bits(levels, lengths) + worth * np.sum(weights.frequencies.ravel() * (block - levels * steps) ** 2)

    def candidates():
        used = np.flatnonzero(block)
        nearest = np.rint(np.abs(block) / steps).astype(int)
        below = [max(2 ** (int(nearest[k]).bit_length() - 1) - 1, 0) for k in used]
        for magnitudes in itertools.product(*({0, low, nearest[k]} for low, k in zip(below, used, strict=True))):
            levels = np.zeros(64)
            levels[used] = np.sign(block[used]) * magnitudes
            yield levels

    choice = choose_ac(block[None], steps.reshape(8, 8), weights, lengths)
    assert cost(choice.levels[0]) == pytest.approx(min(map(cost, candidates())))
    assert np.array_equal(choice.counts, np.bincount(list(symbols(choice.levels[0])), minlength=256))


@given(seed=seeds, count=st.integers(1, 6), step=st.integers(1, 60))
def test_the_dc_trellis_finds_the_cheapest_path(seed, count, step):
    random = np.random.default_rng(seed)
    dc = (1024 + random.normal(0, 2 * step, count)).astype(np.float32)
    weights, lengths = random.uniform(0.5, 10, count) / step**2, random.integers(1, 9, 256).astype(float)

    def cost(levels):
        sizes = [int(abs(difference)).bit_length() for difference in np.diff(levels, prepend=0)]
        return np.sum(lengths[sizes] + sizes) + np.sum(weights * (dc - 1024.0 - step * levels) ** 2)

    paths = np.rint((dc - 1024) / step) + np.array(list(itertools.product((-1, 0, 1), repeat=count)))
    assert cost(choose_dc(dc, step, weights, lengths)) == pytest.approx(min(map(cost, paths)))


@given(seed=seeds, density=st.sampled_from([0, 0.03, 0.5, 1]))
def test_block_bits_are_those_of_the_run_length_symbols(seed, density):
    random = np.random.default_rng(seed)
    levels = (random.integers(-40, 40, (7, 64)) * (random.random((7, 64)) < density)).astype(np.int16)
    lengths = random.integers(2, 17, 256).astype(float)
    assert ac_bits(levels, lengths).tolist() == [bits(block, lengths) for block in levels]


@settings(max_examples=8)
@given(seed=seeds, count=st.sampled_from([1, 37, 1100]), model=st.sampled_from(["watson", "zhang"]))
def test_error_curves_are_the_pooled_errors_at_every_step(seed, count, model):
    random = np.random.default_rng(seed)
    shifted = random.laplace(0, 200 / (1 + np.arange(64)), (1, count, 64)).reshape(1, count, 8, 8).astype(np.float32)
    coefficients = shifted.copy()
    coefficients[..., 0, 0] += 1024
    thresholds = random.uniform(1, 20, shifted.shape).astype(np.float32)
    pooling = POOLINGS[model]
    curves = error_curves([(coefficients, thresholds)], pooling)
    for step in (1, 2, 7, 8, 9, 23, 24, 64, 127, 128, 255):
        errors = np.abs(shifted - step * np.rint(shifted.astype(float) / step)) / thresholds
        expected = np.mean(errors**pooling.exponents, axis=(0, 1)) ** (1 / pooling.exponents)
        assert curves[..., step - 1] == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_the_largest_step_within_the_target_wins_even_past_a_bump():
    curves = np.tile(np.arange(1.0, 256), (8, 8, 1))
    curves[0, 1, 99], curves[0, 2], curves[0, 3] = 10, 11, 0
    assert largest_steps(curves, 10)[0, :4].tolist() == [10, 100, 1, 255]
