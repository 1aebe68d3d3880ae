"""One pass over a pair's 8x8 blocks, whose DCTs serve PSNR-HVS, PSNR-HVS-M and the DCTex family together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrics.dctex_weights import CSF
from metrics.kernels import kernel
from metrics.picture import Picture, Pixels
from metrics.transforms.block_dct import COSINES, dct8

Floats = NDArray[np.float32]

# The luminance quantisation table of JPEG's Annex K, from which PSNR-HVS-M takes both its tables.
_JPEG_STEPS = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ]
).ravel()
_IS_AC = np.arange(64) > 0
_HVS_WEIGHT = ((25.735088 / _JPEG_STEPS) ** 2).astype(np.float32)
_MASKING_WEIGHT = (_IS_AC * (10 / _JPEG_STEPS) ** 2).astype(np.float32)
_MASK_GAIN = (_IS_AC * (_JPEG_STEPS / 10) ** 2).astype(np.float32)
_DCTEX_WEIGHT = CSF.ravel().astype(np.float32)
_COSINES = tuple(np.float32(cosine) for cosine in COSINES)

# Blocks are taken this many at a time, and term k of block n is kept at k * _LANES + n. Each step is then
# one SIMD loop over n, with offsets that the compiler knows.
_LANES = 32


@dataclass(frozen=True)
class BlockErrors:
    """For each block, its squared coefficient errors, weighted in four ways and summed."""

    plain: Floats
    dctex: Floats
    hvs: Floats
    hvs_masked: Floats


def block_errors(reference: Picture, distorted: Picture, step: int = 8) -> BlockErrors:
    """For the whole blocks that start every `step` pixels."""

    def compute() -> BlockErrors:
        errors = np.empty((4, (reference.height - 8) // step + 1, (reference.width - 8) // step + 1), np.float32)
        _compare(reference.luma, distorted.luma, step, errors)
        return BlockErrors(*errors)

    return distorted.derived(("block errors", reference, step), compute)


@kernel
def _gather(luma: Pixels, top: int, left: int, step: int, count: int, blocks: Floats) -> None:
    for y in range(8):
        row, terms = luma[top + y, left:], blocks[8 * y * _LANES :]
        if step == 8:  # the same loop, but a known stride makes it SIMD
            for n in range(count):
                for x in range(8):
                    terms[x * _LANES + n] = np.float32(row[8 * n + x]) - np.float32(128)
        else:
            for n in range(count):
                for x in range(8):
                    terms[x * _LANES + n] = np.float32(row[step * n + x]) - np.float32(128)


@kernel(fastmath=True, inline=True)
def _transform_line(t: Floats, stride: int) -> None:
    for n in range(_LANES):
        line = (
            t[n], t[n + stride], t[n + 2 * stride], t[n + 3 * stride],
            t[n + 4 * stride], t[n + 5 * stride], t[n + 6 * stride], t[n + 7 * stride],
        )  # fmt: skip
        (
            t[n], t[n + stride], t[n + 2 * stride], t[n + 3 * stride],
            t[n + 4 * stride], t[n + 5 * stride], t[n + 6 * stride], t[n + 7 * stride],
        ) = dct8(line, _COSINES)  # fmt: skip


@kernel(fastmath=True)
def _transform(blocks: Floats, work: Floats) -> None:
    """Turn pixels into coefficients, and leave each block's PSNR-HVS-M mask in the first lanes of `work`."""
    mask, quarters, sums, squares = 0, _LANES, 2 * _LANES, 3 * _LANES
    for n in range(4 * _LANES):
        work[n] = 0
    for quarter in range(4):
        corner = blocks[(32 * (quarter // 2) + 4 * (quarter % 2)) * _LANES :]
        for n in range(_LANES):
            total = square = np.float32(0)
            for k in range(16):
                value = corner[(8 * (k // 4) + k % 4) * _LANES + n] - blocks[n]  # exact, and 0 in a flat block
                total += value
                square += value * value
            work[quarters + n] += np.float32(16) * square - total * total
            work[sums + n] += total
            work[squares + n] += square
    for x in range(8):
        _transform_line(blocks[x * _LANES :], 8 * _LANES)
    for y in range(8):
        _transform_line(blocks[8 * y * _LANES :], _LANES)
    for k in range(64):
        for n in range(_LANES):
            work[mask + n] += _MASKING_WEIGHT[k] * blocks[k * _LANES + n] * blocks[k * _LANES + n]
    for n in range(_LANES):
        whole = np.float32(64) * work[squares + n] - work[sums + n] * work[sums + n]
        edge_correction = np.float32(63 / 15) * work[quarters + n] / max(whole, np.float32(1))
        work[mask + n] = np.sqrt(work[mask + n] * edge_correction) / np.float32(32)


@kernel(fastmath=True)
def _compare(first: Pixels, second: Pixels, step: int, errors: Floats) -> None:
    a, b = np.zeros(64 * _LANES, np.float32), np.zeros(64 * _LANES, np.float32)
    mask, other_mask = np.empty(4 * _LANES, np.float32), np.empty(4 * _LANES, np.float32)
    sums = np.empty(4 * _LANES, np.float32)
    for row in range(errors.shape[1]):
        for column in range(0, errors.shape[2], _LANES):
            count = min(_LANES, errors.shape[2] - column)
            _gather(first, row * step, column * step, step, count, a)
            _gather(second, row * step, column * step, step, count, b)
            for k in range(64 if count < _LANES else 0):  # spare lanes would grow from pass to pass
                for n in range(count, _LANES):
                    a[k * _LANES + n] = b[k * _LANES + n] = 0
            _transform(a, mask)
            _transform(b, other_mask)
            for n in range(4 * _LANES):
                sums[n] = 0
            for k in range(64):
                for n in range(_LANES):
                    error = abs(a[k * _LANES + n] - b[k * _LANES + n])
                    visible = max(error - max(mask[n], other_mask[n]) * _MASK_GAIN[k], np.float32(0))
                    sums[n] += error * error
                    sums[_LANES + n] += _DCTEX_WEIGHT[k] * error * error
                    sums[2 * _LANES + n] += _HVS_WEIGHT[k] * error * error
                    sums[3 * _LANES + n] += _HVS_WEIGHT[k] * visible * visible
            for kind in range(4):
                for n in range(count):
                    errors[kind, row, column + n] = sums[kind * _LANES + n]
