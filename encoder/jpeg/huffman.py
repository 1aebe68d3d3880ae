"""Optimal Huffman tables, as in Annex K.2 of the JPEG standard."""

import heapq
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

LONGEST_CODE = 16
END_OF_BLOCK = 0x00
SIXTEEN_ZEROS = 0xF0
SIZE_CATEGORY = np.array([magnitude.bit_length() for magnitude in range(4096)], dtype=np.int8)


@dataclass(frozen=True)
class HuffmanTable:
    lengths: NDArray[np.int64]  # by symbol; 0 for one that does not occur

    @classmethod
    def for_counts(cls, counts: NDArray[np.int64]) -> "HuffmanTable":
        used = np.flatnonzero(counts)
        by_frequency = used[np.argsort(-counts[used], kind="stable")]
        # One more leaf, the rarest, takes the code of all ones, which JPEG forbids.
        per_length = _leaves_per_depth([*counts[by_frequency].tolist(), 0])
        _limit_depth(per_length)
        lengths = np.zeros(256, dtype=np.int64)
        lengths[by_frequency] = np.repeat(np.arange(len(per_length)), per_length)[:-1]
        return cls(lengths)

    @property
    def symbols(self) -> NDArray[np.intp]:
        """Those that occur, in the order of their codes."""
        used = np.flatnonzero(self.lengths)
        return used[np.argsort(self.lengths[used], kind="stable")]

    @property
    def codes(self) -> NDArray[np.int64]:
        symbols = self.symbols
        spare = LONGEST_CODE - self.lengths[symbols]
        room = 1 << spare
        codes = np.zeros(256, dtype=np.int64)
        codes[symbols] = (np.cumsum(room) - room) >> spare
        return codes

    def definition(self) -> bytes:
        """The table as a DHT segment holds it."""
        per_length = np.bincount(self.lengths, minlength=LONGEST_CODE + 1)[1:]
        return bytes([*per_length.tolist(), *self.symbols.tolist()])


def _leaves_per_depth(weights: list[int]) -> list[int]:
    leaves = len(weights)
    heap = [(weight, node) for node, weight in enumerate(weights)]
    heapq.heapify(heap)
    parent = [0] * (2 * leaves - 1)
    for node in range(leaves, len(parent)):
        (first, left), (second, right) = heapq.heappop(heap), heapq.heappop(heap)
        parent[left] = parent[right] = node
        heapq.heappush(heap, (first + second, node))
    depth = [0] * len(parent)
    for node in reversed(range(len(parent) - 1)):
        depth[node] = depth[parent[node]] + 1
    return [int(count) for count in np.bincount(depth[:leaves])]


def _limit_depth(per_length: list[int]) -> None:
    """Figure K.3: lift each pair of over-long codes, one to their parent and one beside a shorter code."""
    for length in range(len(per_length) - 1, LONGEST_CODE, -1):
        while per_length[length]:
            shorter = next(other for other in range(length - 2, 0, -1) if per_length[other])
            per_length[length] -= 2
            per_length[length - 1] += 1
            per_length[shorter + 1] += 2
            per_length[shorter] -= 1
