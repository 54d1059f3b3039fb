"""Two views of one matrix of bits: a Python integer for each gate, or a few 64-bit words for each state.

Logic is fastest on the first, which treats all states at once; sorting and merging need the second.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Words: TypeAlias = NDArray[np.uint64]

_SWAPS = [(step, np.uint64(sum(1 << bit for bit in range(64) if not bit & step))) for step in (32, 16, 8, 4, 2, 1)]


def to_states(rows: Sequence[int], count: int) -> Words:
    """words[word, state], with the first row in the highest bit of the first word."""
    blocks, length = max(-(-len(rows) // 64), 1), -(-count // 64)
    data = b"".join(row.to_bytes(8 * length, "little") for row in rows).ljust(512 * blocks * length, b"\0")
    matrix = np.frombuffer(data, "<u8").reshape(blocks, 64, length)[:, ::-1].astype(np.uint64, order="C")
    return _transpose_squares(matrix).transpose(0, 2, 1).reshape(blocks, -1)[:, :count]


def to_rows(states: Words, count: int) -> list[int]:
    """The inverse of `to_states`."""
    blocks, length = len(states), -(-states.shape[1] // 64)
    padded = np.zeros((blocks, 64 * length), np.uint64)
    padded[:, : states.shape[1]] = states
    matrix = _transpose_squares(padded.reshape(blocks, length, 64).transpose(0, 2, 1).copy())
    data, size = matrix[:, ::-1].astype("<u8", copy=False).tobytes(), 8 * length
    return [int.from_bytes(data[start : start + size], "little") for start in range(0, count * size, size)]


def to_flags(row: int, count: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(row.to_bytes(-(-count // 8), "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").view(np.bool_)


def _transpose_squares(matrix: Words) -> Words:
    """Transpose each 64 x 64 square matrix[block, :, column] in place, by swapping ever smaller quarters."""
    blocks, _, length = matrix.shape
    for step, mask in _SWAPS:
        halves = matrix.reshape(blocks, 32 // step, 2, step * length)
        upper, lower = halves[:, :, 0], halves[:, :, 1]
        swapped = ((upper >> np.uint64(step)) ^ lower) & mask
        lower ^= swapped
        upper ^= swapped << np.uint64(step)
    return matrix
