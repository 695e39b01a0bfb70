"""Packing per-design numbers into blocks: groups of designs that one SIMD vector holds."""

from typing import Any

import numpy as np

from ljopt.arrays import Floats
from ljopt.dispatch.lanes.machine_code import processor_features

# Two AVX-512 registers or two AVX2 ones: enough independent work to hide the wait for the last
# step's charge, and little enough to stay mostly in registers. No result depends on it.
WIDTH = 16 if "+avx512f" in processor_features() else 8
# A vector of two is as quick as a scalar, and its comparisons are quicker.
_NARROWEST = 2
_CACHE_LINE_FLOATS = 8


def width_for(count: int) -> int:
    """Number of designs to put in each SIMD vector when simulating `count` designs."""
    return _NARROWEST if count <= _NARROWEST else WIDTH


def zero_blocks(rows: int, count: int) -> Floats:
    """An array of `rows` zeros for each of `count` designs, shaped (SIMD groups, rows, lanes)."""
    if count <= _NARROWEST:
        return np.zeros((1, rows, _NARROWEST))
    n_blocks = -(-count // WIDTH)
    # A vector that straddles two cache lines takes twice as long to load or store.
    size = n_blocks * rows * WIDTH
    memory = np.zeros(size + _CACHE_LINE_FLOATS)
    start = -memory.ctypes.data // memory.itemsize % _CACHE_LINE_FLOATS
    return memory[start : start + size].reshape(n_blocks, rows, WIDTH)


def in_blocks(rows: Any, count: int) -> Floats:
    """Regroup rows of per-design values for SIMD, in the shape (groups, rows, group size).

    Zeros fill the last group's spare places.
    """
    blocks = zero_blocks(len(rows), count)
    n_blocks, _, width = blocks.shape
    table = np.zeros((len(rows), n_blocks * width))
    used = table[:, :count]
    for index, row in enumerate(rows):
        used[index] = row
    blocks[:] = table.reshape(len(rows), n_blocks, width).transpose(1, 0, 2)
    return blocks


def in_rows(blocks: Floats, count: int) -> Floats:
    """Unpack values grouped for SIMD into a 2-D array with one column for each design.

    `blocks` has the shape (groups, rows, group size), as `in_blocks` returns it.
    """
    n_blocks, rows, width = blocks.shape
    return blocks.transpose(1, 0, 2).reshape(rows, n_blocks * width)[:, :count]
