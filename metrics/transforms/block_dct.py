"""The orthonormal 8x8 DCT-II of JPEG, without a level shift: a block's DC term is 8 times its mean."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from metrics.kernels import kernel

BLOCK = 8
BASIS = np.cos(np.pi * np.outer(np.arange(8), np.arange(8) + 0.5) / 8) / 2
"""Row k is the k-th basis function: a block's coefficients are `BASIS @ block @ BASIS.T`."""
BASIS[0] = np.sqrt(1 / 8)
BASIS.flags.writeable = False

_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (np.cos(np.pi * k / 16) / 2 for k in range(1, 8))


def pad_to_blocks(plane: NDArray[Any], size: int = BLOCK) -> NDArray[Any]:
    """Repeat the last row and column, as JPEG does, up to a multiple of `size`."""
    rows, columns = -plane.shape[0] % size, -plane.shape[1] % size
    return np.pad(plane, ((0, rows), (0, columns)), mode="edge") if rows or columns else plane


def split_blocks(plane: NDArray[Any], size: int = BLOCK) -> NDArray[Any]:
    """A view of the whole blocks, of shape (block rows, block columns, size, size)."""
    rows, columns = plane.shape[0] // size, plane.shape[1] // size
    return plane[: rows * size, : columns * size].reshape(rows, size, columns, size).swapaxes(1, 2)


def block_dct(plane: NDArray[Any], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """The coefficients of a plane's whole blocks, of shape (block rows, block columns, 8, 8)."""
    plane = np.ascontiguousarray(plane, dtype=np.uint8 if plane.dtype == np.uint8 else np.float64).view()
    plane.flags.writeable = False  # one compiled version serves writable and read-only input
    coefficients = np.empty((plane.shape[0] // 8, plane.shape[1] // 8, 8, 8), dtype)
    _forward(plane, coefficients)
    return coefficients


def inverse_block_dct(coefficients: NDArray[Any]) -> NDArray[np.float64]:
    """The plane that has these coefficients, neither rounded nor clipped."""
    if coefficients.shape[2:] != (8, 8):
        raise ValueError(f"coefficients must have the shape (rows, columns, 8, 8), not {coefficients.shape}")
    plane = np.empty((coefficients.shape[0] * 8, coefficients.shape[1] * 8))
    _inverse(np.require(coefficients, np.float64, "CW"), plane)
    return plane


@kernel(inline=True)
def _analyse(x: Any) -> Any:
    s0, s1, s2, s3 = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    d0, d1, d2, d3 = x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]
    return (
        _C4 * ((s0 + s3) + (s1 + s2)),
        _C1 * d0 + _C3 * d1 + _C5 * d2 + _C7 * d3,
        _C2 * (s0 - s3) + _C6 * (s1 - s2),
        _C3 * d0 - _C7 * d1 - _C1 * d2 - _C5 * d3,
        _C4 * ((s0 + s3) - (s1 + s2)),
        _C5 * d0 - _C1 * d1 + _C7 * d2 + _C3 * d3,
        _C6 * (s0 - s3) - _C2 * (s1 - s2),
        _C7 * d0 - _C5 * d1 + _C3 * d2 - _C1 * d3,
    )


@kernel(inline=True)
def _synthesise(x: Any) -> Any:
    a, b = _C4 * (x[0] + x[4]), _C4 * (x[0] - x[4])
    c, d = _C2 * x[2] + _C6 * x[6], _C6 * x[2] - _C2 * x[6]
    o0 = _C1 * x[1] + _C3 * x[3] + _C5 * x[5] + _C7 * x[7]
    o1 = _C3 * x[1] - _C7 * x[3] - _C1 * x[5] - _C5 * x[7]
    o2 = _C5 * x[1] - _C1 * x[3] + _C7 * x[5] + _C3 * x[7]
    o3 = _C7 * x[1] - _C5 * x[3] + _C3 * x[5] - _C1 * x[7]
    return a + c + o0, b + d + o1, b - d + o2, a - c + o3, a - c - o3, b - d - o2, b + d - o1, a + c - o0


@kernel
def _forward(plane: NDArray[Any], coefficients: NDArray[Any]) -> None:
    block = np.empty((8, 8))
    for row in range(coefficients.shape[0]):
        for column in range(coefficients.shape[1]):
            for y in range(8):
                for x in range(8):
                    block[y, x] = plane[8 * row + y, 8 * column + x]
            for x in range(8):
                terms = _analyse(block[:, x])
                for y in range(8):
                    block[y, x] = terms[y]
            for y in range(8):
                terms = _analyse(block[y])
                for x in range(8):
                    coefficients[row, column, y, x] = terms[x]


@kernel
def _inverse(coefficients: NDArray[np.float64], plane: NDArray[np.float64]) -> None:
    block = np.empty((8, 8))
    for row in range(coefficients.shape[0]):
        for column in range(coefficients.shape[1]):
            for x in range(8):
                terms = _synthesise(coefficients[row, column, :, x])
                for y in range(8):
                    block[y, x] = terms[y]
            for y in range(8):
                terms = _synthesise(block[y])
                for x in range(8):
                    plane[8 * row + y, 8 * column + x] = terms[x]
