"""The layout of an edge list, told from its first rows: titles, header, delimiter and columns."""

import logging
from dataclasses import dataclass
from statistics import mode

from rsbench.datasets.readers import column_names
from rsbench.datasets.readers.cells import Row, sample_rows
from rsbench.datasets.readers.numbers import decimal_mark, is_number, whole_number
from rsbench.datasets.readers.options import ReadOptions
from rsbench.datasets.readers.text import TextFile, bad_line, quoted
from rsbench.spec import require

logger = logging.getLogger(__name__)

_MAX_TITLE_ROWS = 10


@dataclass(frozen=True)
class Layout:
    """Where the edges start and how each row is read."""

    first: Row
    delimiter: str
    width: int
    nodes: tuple[int, int] = (0, 1)
    weight: int | None = None
    decimal: str | None = None
    header: Row | None = None
    any_width: bool = False
    comments: bool = True
    max_id: int | None = None  # Set where ids must be whole numbers from 1 to this.


def detect_layout(file: TextFile, options: ReadOptions) -> Layout:
    comments = options.comments is not False
    delimiter, rows = sample_rows(list(enumerate(file.head, 1))[options.skip_rows :], options.separator, comments)
    require(bool(rows), "there are no edges in it." if len(file.head) < 1000 else "its first lines hold no edges.")
    start, header = (0, None) if options.header is False else _find_start(rows, options)
    for row in rows[:start]:
        if row != header:
            title = quoted(" ".join(row.cells))
            logger.warning("%s: passing over line %d, %s, as a title.", file.container.name, row.line, title)
    body = rows[start:]
    require(bool(body), "it has a header or title but no edges; pass --no-header if that line is an edge.")
    names = header.cells if header else None
    if header and options.header is None and not column_names.named_node_columns(header.cells):
        logger.info("%s: line %d is a header: %s.", file.container.name, header.line, quoted(" ".join(header.cells)))
    nodes = column_names.node_columns(names, options)
    width = len(names) if names else mode(len(row.cells) for row in body)
    weight = column_names.weight_column(names, width, nodes, options) if options.weighted else None
    weights = [row.cells[weight] for row in body if weight is not None and weight < len(row.cells)]
    if weights and delimiter == "," and not (names or options.weight_column):
        _refuse_split_decimals(body)
    decimal = decimal_mark(weights, options.decimal)
    return Layout(body[0], delimiter, width, nodes, weight, decimal, header, bool(options.columns), comments)


def _find_start(rows: list[Row], options: ReadOptions) -> tuple[int, Row | None]:
    """The position of the first edge among the rows, and the header above it."""
    for position, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        if _names_the_nodes(row, rows[position + 1 : position + 20], options):
            return position + 1, row
        if _integers(row) == 2:
            break
    if options.header:
        position = next((i for i, row in enumerate(rows) if len(row.cells) > 1), 0)
        return position + 1, rows[position]
    if len(rows[0].cells) > 2 and not rows[0].cells[0]:
        return 1, rows[0]
    later = rows[len(rows) // 2 :]
    if sum(_integers(row) == 2 for row in later) * 2 > len(later):
        return _start_of_integers(rows)
    position = next((i for i, row in enumerate(rows[:_MAX_TITLE_ROWS]) if len(row.cells) > 1), 0)
    if _words_above_numbers(rows[position], rows[position + 1 :]):
        return position + 1, rows[position]
    return position, None


def _names_the_nodes(row: Row, below: list[Row], options: ReadOptions) -> bool:
    wanted = {name.casefold() for name in options.node_columns if not name.isdecimal()}
    if wanted:
        return bool(wanted & {cell.casefold() for cell in row.cells})
    if below and len(row.cells) > max(len(other.cells) for other in below) and " " not in "".join(row.cells):
        # A sentence such as "links from A to B", split at its spaces, is wider than the rows below it.
        return column_names.named_node_columns(row.cells) == (0, 1)
    return column_names.named_node_columns(row.cells, [cell for other in below for cell in other.cells]) is not None


def _start_of_integers(rows: list[Row]) -> tuple[int, Row | None]:
    """Rows of words above rows of integers are titles, and the last is a header if it is about as wide."""
    start = next(i for i, row in enumerate(rows) if any(map(is_number, row.cells[:2])))
    if start > _MAX_TITLE_ROWS:
        return 0, None
    if start and len(rows[start - 1].cells) > 1 and len(rows[start].cells) - len(rows[start - 1].cells) in (0, 1):
        return start, rows[start - 1]
    return start, None


def _words_above_numbers(row: Row, below: list[Row]) -> bool:
    return bool(below) and any(
        cell and not is_number(cell) and all(i < len(other.cells) and is_number(other.cells[i]) for other in below)
        for i, cell in enumerate(row.cells)
    )


def _integers(row: Row) -> int:
    return sum(whole_number(cell) is not None for cell in row.cells[:2])


def _refuse_split_decimals(body: list[Row]) -> None:
    for row in body:
        if len(row.cells) == 4 and row.cells[2].lstrip("-").isdigit() and row.cells[3].isdigit():
            raise bad_line(row.line, "the weight may be split at a decimal comma; if not, pass --weight-column 3.")
