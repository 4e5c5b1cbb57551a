"""Matrix Market coordinate files, also with the broken or missing banners that collections have."""

import re

import numpy as np

from rsbench.datasets.edges import Edges
from rsbench.datasets.limits import require_room
from rsbench.datasets.readers.cells import WHITESPACE, Row, sample_rows
from rsbench.datasets.readers.layout import Layout
from rsbench.datasets.readers.numbers import decimal_mark, whole_number
from rsbench.datasets.readers.options import ReadOptions
from rsbench.datasets.readers.rows import read_rows
from rsbench.datasets.readers.text import TextFile, bad_line, quoted
from rsbench.spec import require

BANNER = re.compile(r"\s*%+\s*MatrixMarket\b(.*)", re.IGNORECASE)


def read_matrix_market(file: TextFile, options: ReadOptions) -> Edges:
    banner = next((match[1].lower().split() for match in map(BANNER.match, file.head) if match), [])
    for kind in ("array", "complex", "hermitian", "skew-symmetric", "vector"):
        require(kind not in banner, f"a Matrix Market file of the kind {kind!r} is no graph's coordinate matrix.")
    _, sample = sample_rows(list(enumerate(file.head, 1)), WHITESPACE)
    require(bool(sample), "it has no size line.")
    nodes, count = _read_sizes(sample[0])
    body = sample[1:]
    width = 3 if {"real", "integer"} & set(banner) or (body and len(body[0].cells) > 2) else 2
    values = [row.cells[2] for row in body if len(row.cells) > 2]
    layout = Layout(
        first=Row(sample[0].line + 1, []),
        delimiter=WHITESPACE,
        width=width,
        weight=2 if width == 3 else None,
        decimal=decimal_mark(values, options.decimal),
        max_id=nodes,
    )
    rows = read_rows(file, layout)
    found = rows.ends.shape[1]
    require(found == count, f"its size line says {count:,} entries, but it has {found:,}. It may be truncated.")
    return matrix_edges(rows.ends[0] - 1, rows.ends[1] - 1, rows.weights, np.arange(1, nodes + 1), options)


def matrix_edges(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray | None, node_ids: np.ndarray, options: ReadOptions
) -> Edges:
    """The entries of a matrix as edges. A stored zero is no edge, with or without weights."""
    if values is None:
        return Edges(rows, columns, node_ids)
    kept = values != 0
    weights = values[kept]
    return Edges(rows[kept], columns[kept], node_ids, weights if options.weighted else None, bool((weights != 1).any()))


def _read_sizes(row: Row) -> tuple[int, int]:
    sizes = [size for size in map(whole_number, row.cells) if size is not None and size >= 0]
    if not len(sizes) == len(row.cells) == 3:
        found = quoted(" ".join(row.cells))
        raise bad_line(row.line, f"expected `rows columns entries`, found {found}. Try --input-format edgelist.")
    if sizes[0] != sizes[1]:
        raise bad_line(row.line, f"the matrix is {sizes[0]:,} x {sizes[1]:,}, but an adjacency matrix is square.")
    require_room(sizes[0], sizes[2])
    return sizes[0], sizes[2]
