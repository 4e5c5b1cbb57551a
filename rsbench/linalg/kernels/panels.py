"""Dense algebra on tall blocks that are stored as panels.

A stack of panels is a C-ordered array of shape (panels, rows, width). The width is a power of two up to 16, so a row
never straddles a cache line, and the rows are padded with zeros to whole lines. Work is cut into chunks by size alone,
so results do not depend on the number of threads.
"""

from typing import Any

import numpy as np
from numba import uint64
from numba.extending import overload
from numpy.typing import DTypeLike

from rsbench.linalg.kernels.ritz import inner_products
from rsbench.linalg.kernels.simd import (
    LANES,
    LINE,
    add_mixed,
    add_outer,
    aligned_empty,
    kernel,
    lanes,
    load,
    load_lines,
    next_chunk,
    prefetch,
    store,
    zero_lines,
    zeros,
)
from rsbench.linalg.kernels.threads import run_chunks, split_evenly
from rsbench.linalg.kernels.tiles import mix_tile

_TILE = 4096  # Elements of one panel handled at a time: they stay in cache, and float32 sums stay short.
_SHORT_TILE = 512
_AHEAD = 512  # Elements to prefetch, so that arithmetic and waiting for memory overlap.
_WIDE = 8  # Such a row fills a vector register. Narrower rows are handled a line of several at a time.


def panel_width(columns: int) -> int:
    """The narrowest panel that holds this many columns, or the widest there is."""
    return min(LANES, 1 << (columns - 1).bit_length())


def allocate_panels(rows: int, columns: int, width: int, dtype: DTypeLike) -> np.ndarray:
    """An aligned stack of panels; only the padding rows are set."""
    panels = aligned_empty((-(-columns // width), -(-rows // LANES) * LANES, width), dtype)
    panels[:, rows:] = 0
    return panels


def inner_panels(left: np.ndarray, right: np.ndarray, precise: bool = False) -> np.ndarray:
    """leftᵀ right in float64, padding columns included.

    In a float32 sum of squares, a hub's large term swallows the small ones after it. `precise` takes shorter sums.
    """
    width, tile = left.shape[2], _SHORT_TILE if precise else _TILE
    if width >= _WIDE:
        return inner_products(left, (right,), left.shape[1], None, tile // width)[0]
    bounds = split_evenly(left[0].size, _TILE, cost=len(left) * len(right))
    partial = np.zeros((len(bounds) - 1, len(left), len(right), width * LANES))
    run_chunks(_inner_narrow, len(partial), bounds, left.reshape(-1), right.reshape(-1), partial, tile, lanes(width))
    sums = partial.sum(axis=0).reshape(len(left), len(right), width, -1, width).sum(axis=3)
    return sums.transpose(0, 2, 1, 3).reshape(len(left) * width, len(right) * width)


def combine_panels(source: np.ndarray, coefficients: np.ndarray, out: np.ndarray, add: bool = False) -> None:
    """out = source @ coefficients (plus out, with `add`). `out` may be a part of `source`."""
    _run_combine(source, coefficients, out.reshape(-1), add, None)


def export_panels(source: np.ndarray, coefficients: np.ndarray, rows: int) -> np.ndarray:
    """source @ coefficients as an ordinary float64 array."""
    table = np.empty((rows, coefficients.shape[1]))
    _run_combine(source, coefficients, source.reshape(-1), False, table)
    return table


def _run_combine(source: np.ndarray, coefficients: np.ndarray, out: np.ndarray, add: bool, table: Any) -> None:
    sources, _, width = source.shape
    outs = -(-coefficients.shape[1] // width)
    padded = np.zeros((sources * width, outs * width), dtype=source.dtype)
    padded[: coefficients.shape[0], : coefficients.shape[1]] = coefficients
    lines = np.tile(
        padded.reshape(sources, width, outs, width).transpose(2, 0, 1, 3), 1 if width >= _WIDE else LANES // width
    )
    bounds = split_evenly(source[0].size, _TILE, cost=sources * outs)
    arguments = (source.reshape(-1), np.ascontiguousarray(lines).reshape(-1), outs, out, add, table, lanes(width))
    run_chunks(_combine, len(bounds) - 1, bounds, *arguments)


@kernel
def _inner_narrow(
    queue: np.ndarray,
    bounds: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    partial: np.ndarray,
    tile: int,
    width: tuple,
) -> None:
    stride = bounds[-1]
    tile_sums = np.empty(len(width) * LANES, dtype=left.dtype)
    chunk = next_chunk(queue)
    while chunk >= 0:
        for start in range(bounds[chunk], bounds[chunk + 1], tile):
            stop = min(start + tile, bounds[chunk + 1])
            for i in range(partial.shape[1]):
                for j in range(partial.shape[2]):
                    sums = zero_lines(left, width)
                    for at in range(start, stop, LANES):
                        prefetch(left, i * stride + at + _AHEAD)
                        prefetch(right, j * stride + at + _AHEAD)
                        sums = add_outer(sums, load(left, i * stride + at, LINE), load(right, j * stride + at, LINE))
                    for column in range(len(width)):
                        store(tile_sums, column * LANES, sums[column])
                    for lane in range(len(width) * LANES):
                        partial[chunk, i, j, lane] += tile_sums[lane]
        chunk = next_chunk(queue)


@kernel
def _combine(
    queue: np.ndarray,
    bounds: np.ndarray,
    source: np.ndarray,
    lines: np.ndarray,
    outs: int,
    out: np.ndarray,
    add: bool,
    table: Any,
    width: tuple,
) -> None:
    """Each tile is finished in scratch space and then copied, to `table` if there is one and else to `out`."""
    stride = bounds[-1]
    sources = len(source) // stride
    scratch = np.empty(outs * _TILE, dtype=source.dtype)
    chunk = next_chunk(queue)
    while chunk >= 0:
        for start in range(bounds[chunk], bounds[chunk + 1], _TILE):
            length = min(_TILE, bounds[chunk + 1] - start)
            for j in range(outs):
                for at in range(0, length, LANES):
                    first = load(out, j * stride + start + at, LINE) if add else zeros(out, LINE)
                    store(scratch, j * _TILE + at, first)
                for i in range(sources):
                    _add_mixed_tile(
                        source, i * stride + start, lines, j * sources + i, length, scratch, j * _TILE, width
                    )
            if table is None:
                for j in range(outs):
                    for at in range(0, length, LANES):
                        store(out, j * stride + start + at, load(scratch, j * _TILE + at, LINE))
            else:
                first_row = start // len(width)
                for column in range(table.shape[1]):
                    offset = column // len(width) * _TILE + column % len(width)
                    for row in range(min(length // len(width), table.shape[0] - first_row)):
                        table[uint64(first_row + row), uint64(column)] = scratch[uint64(offset + row * len(width))]
        chunk = next_chunk(queue)


def _add_mixed_tile(
    source: np.ndarray, start: int, lines: np.ndarray, number: int, length: int, out: np.ndarray, at: int, width: tuple
) -> None:
    """Add a tile times the square of this number to `out`. It exists only in compiled code."""
    raise NotImplementedError


@overload(_add_mixed_tile, inline="always", strict=False)
def _by_width(source: Any, start: Any, lines: Any, number: Any, length: Any, out: Any, at: Any, width: Any) -> Any:
    def wide(source: Any, start: Any, lines: Any, number: Any, length: Any, out: Any, at: Any, width: Any) -> None:
        mix_tile(source, start, lines, number * len(width) ** 2, length // len(width), out, at, True, width)

    def narrow(source: Any, start: Any, lines: Any, number: Any, length: Any, out: Any, at: Any, width: Any) -> None:
        matrix = load_lines(lines, number * len(width) * LANES, width)
        for step in range(0, length, LANES):
            prefetch(source, start + step + _AHEAD)
            store(out, at + step, add_mixed(load(out, at + step, LINE), load(source, start + step, LINE), matrix))

    return wide if len(width) >= _WIDE else narrow
