"""Edge lists, SNAP's and KONECT's among them, and the checks that need the whole file."""

import logging
import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from rsbench.datasets.edges import Edges
from rsbench.datasets.limits import require_room
from rsbench.datasets.readers.cells import COMMENT_MARKS, is_comment
from rsbench.datasets.readers.layout import Layout, detect_layout
from rsbench.datasets.readers.numbers import is_number, whole_number
from rsbench.datasets.readers.options import ReadOptions
from rsbench.datasets.readers.rows import Rows, read_rows
from rsbench.datasets.readers.text import TextFile, bad_line, quoted
from rsbench.errors import InputError

logger = logging.getLogger(__name__)

_COUNT = r"([0-9]{1,30}(?:,[0-9]{3})*)"
_SNAP_COUNTS = re.compile(rf"\bNodes:\s*{_COUNT}[\s,;#%]+Edges:\s*{_COUNT}", re.IGNORECASE)
_KONECT_COUNTS = re.compile(rf"^%\s*{_COUNT}\s+{_COUNT}\s+{_COUNT}\s*$", re.MULTILINE)
_COUNTS_ADVICE = "It may be truncated or edited; --ignore-counts reads it as it is."


def read_edge_list(file: TextFile, options: ReadOptions) -> Edges:
    declared = None if options.ignore_counts else _SNAP_COUNTS.search(_top_comments(file))
    if not declared:
        return _read(file, options)
    nodes, count = (int(text.replace(",", "")) for text in declared.groups())
    require_room(nodes, count)
    edges = _read(file, options)
    # SNAP counts rows, but a few files list each counted edge in both directions.
    if len(edges.sources) not in (count, 2 * count) or len(edges.node_ids) > nodes:
        found = f"{len(edges.node_ids):,} and {len(edges.sources):,}"
        raise InputError(f"its header says {nodes:,} nodes and {count:,} edges, but it has {found}. {_COUNTS_ADVICE}")
    if len(edges.node_ids) < nodes:
        logger.warning(
            "%s: only %d of %d declared nodes are on an edge.", file.container.name, len(edges.node_ids), nodes
        )
    return edges


def read_konect(file: TextFile, options: ReadOptions) -> Edges:
    comments = _top_comments(file)
    declared = None if options.ignore_counts else _KONECT_COUNTS.search(comments)
    count = int(declared[1].replace(",", "")) if declared else 0
    require_room(0, count)
    edges = _read(file, replace(options, header=options.header or False))
    if declared and len(edges.sources) != count:
        raise InputError(f"its header says {count:,} edges, but it has {len(edges.sources):,}. {_COUNTS_ADVICE}")
    return _separate_sides(edges) if re.match(r"%\s*bip\b", comments) else edges


def _read(file: TextFile, options: ReadOptions) -> Edges:
    layout = detect_layout(file, options)
    rows = read_rows(file, layout)
    if options.header is None:
        _check_first_row(layout, rows)
        if rows.ends.shape[1] == 1 and rows.ids.codes and not layout.header:
            logger.warning("%s: its only row is read as an edge, not as a header.", file.container.name)
    if options.comments is None and rows.ids.codes:
        _check_comments(file, layout, rows)
    if not options.columns:
        _refuse_dense_matrix(layout, rows)
    (sources, targets), node_ids = rows.ids.number(rows.ends, options.ids)
    return Edges(sources, targets, node_ids, rows.weights, offers_weights=layout.width > max(layout.nodes) + 1)


def _top_comments(file: TextFile) -> str:
    return "\n".join(takewhile(is_comment, filter(None, map(str.strip, file.head))))


def _check_first_row(layout: Layout, rows: Rows) -> None:
    """Refuse a first row that the rest of the file shows to be in doubt."""
    if layout.header:
        names = [layout.header.cells[i] for i in layout.nodes if i < len(layout.header.cells)]
        if again := next((name for name in names if name in rows.ids.codes), None):
            problem = f"{quoted(again)} is a node here and a column name on line {layout.header.line}"
            raise bad_line(rows.ids.first_lines[again], f"{problem}; remove the row, or pass --header or --no-header.")
        return
    line, cells = layout.first
    shown, rest = quoted(layout.delimiter.join(cells)), rows.ends[:, 1:]
    if _is_size_line(cells, rest):
        raise bad_line(
            line,
            f"{shown} may be a size line or an edge. Pass --header to pass over it, --no-header to keep it, "
            "or --input-format mtx or metis.",
        )
    has_words = rows.ids.word_share(rest) > (0 if rows.ids.word_share(rows.ends[:, :1]) else 0.5)
    has_values = any(is_number(cell) for i, cell in enumerate(cells) if i not in layout.nodes)
    if has_words and not has_values and not np.isin(rest, rows.ends[:, 0]).any():
        raise bad_line(line, f"{shown} may be a header or an edge; pass --header or --no-header.")


def _is_size_line(cells: list[str], rest: np.ndarray) -> bool:
    """Whether the row reads as `nodes edges` or `nodes nodes edges` for the rows after it."""
    numbers = [whole_number(cell) or 0 for cell in cells]
    if len(numbers) not in (2, 3) or numbers[0] != numbers[-2] or not rest.size:
        return False
    nodes, count = numbers[0], numbers[-1]
    if count != rest.shape[1] or rest.min() < 0:
        return False
    distinct = len(np.unique(rest))
    return nodes == distinct or (max(distinct, rest.max()) <= nodes and (len(numbers) == 3 or nodes <= 2 * distinct))


def _check_comments(file: TextFile, layout: Layout, rows: Rows) -> None:
    """Hashtags as ids look like comments when they open a row."""
    above = (number for number, text in enumerate(file.head[: layout.first.line], 1) if is_comment(text))
    line = rows.edge_like_comment or next(above, None)
    if line and any(cell.startswith(COMMENT_MARKS) for cell in rows.ids.codes):
        raise bad_line(
            line, "this may be a comment or an edge, as some ids start alike; pass --comments or --no-comments."
        )
    if rows.edge_like_comment:
        logger.warning("%s: line %d is read as a comment; --no-comments makes it an edge.", file.container.name, line)


def _refuse_dense_matrix(layout: Layout, rows: Rows) -> None:
    count, cells = rows.ends.shape[1], layout.first.cells
    if min(count, layout.width) < 3 or not all(map(is_number, cells[1:])):
        return
    square, wide = layout.width in (count, count + 1), layout.width >= 8
    binary = set(cells[1:]) <= {"0", "1"} and np.isin(rows.ends[1], (0, 1)).all()
    if (square and wide) or (binary and (square or wide)):
        raise InputError(
            f"it looks like a {count} x {layout.width} matrix, not an edge list. Save it as Matrix Market or "
            ".npz, or pass --columns 1,2 if its rows are edges."
        )


def _separate_sides(edges: Edges) -> Edges:
    """KONECT numbers each side of a bipartite graph from 1."""
    left, sources = np.unique(edges.sources, return_inverse=True)
    right, targets = np.unique(edges.targets, return_inverse=True)
    names = [f"{side}:{node}" for side, rows in (("left", left), ("right", right)) for node in edges.node_ids[rows]]
    return replace(edges, sources=sources, targets=targets + len(left), node_ids=np.array(names, dtype=object))
