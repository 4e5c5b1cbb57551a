"""Pajek networks. Read here since networkx merges nodes that share a label and drops `*Edgeslist` sections."""

from array import array

import numpy as np

from rsbench.datasets.edges import Edges
from rsbench.datasets.limits import require_room
from rsbench.datasets.readers.cells import WHITESPACE, Row, split_rows
from rsbench.datasets.readers.node_ids import declared_ids
from rsbench.datasets.readers.numbers import decimal_mark, is_number, read_weight, whole_number
from rsbench.datasets.readers.options import ReadOptions
from rsbench.datasets.readers.text import TextFile, bad_line, quoted
from rsbench.errors import unknown_name
from rsbench.spec import require

_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_AFTER_THE_NETWORK = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(file: TextFile, options: ReadOptions) -> Edges:
    network, section = _Network(options), ""
    for row in split_rows(file.lines(), WHITESPACE):
        if not row.cells[0].startswith("*"):
            network.read(section, row)
            continue
        section = row.cells[0].lower()
        if section in _AFTER_THE_NETWORK:
            break
        network.open(section, row)
    return network.edges()


class _Network:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.size = 0
        self.names: dict[int, str] = {}
        self.ends, self.weights = array("q"), array("d")
        self.has_edge_section = self.has_weights = False
        self.matrix_rows: int | None = None

    def open(self, section: str, row: Row) -> None:
        if section == "*vertices":
            if self.size:
                raise bad_line(row.line, "a second network starts here; keep one in the file.")
            self.size = whole_number(row.cells[1] if len(row.cells) > 1 else "") or 0
            if self.size <= 0:
                raise bad_line(row.line, "*Vertices needs the number of nodes.")
            require_room(self.size, 0)
        elif section in _EDGE_SECTIONS:
            self.has_edge_section = True
            self.matrix_rows = 0 if section == "*matrix" else self.matrix_rows
        elif section != "*network":
            raise bad_line(row.line, f"unknown Pajek section {quoted(row.cells[0])}.")

    def read(self, section: str, row: Row) -> None:
        line, cells = row
        if not self.size:
            raise bad_line(line, "expected *Vertices. Is it a Pajek file? See --input-format.")
        if section == "*matrix":
            self._read_matrix_row(row)
            return
        source = self._node(cells[0], line)
        if section == "*vertices":
            self.names[source] = cells[min(1, len(cells) - 1)]
        elif section.endswith("list"):
            for cell in cells[1:]:
                self._add(source, self._node(cell, line), 1.0)
        elif len(cells) < 2:
            raise bad_line(line, "expected two nodes. Is the file cut short?")
        else:
            # Drawing options such as `c Blue` may stand where the weight does.
            has_weight = len(cells) > 2 and (is_number(cells[2]) or len(cells) == 3)
            self._add(source, self._node(cells[1], line), self._weight(cells[2], line) if has_weight else 1.0)

    def edges(self) -> Edges:
        require(self.has_edge_section, "it has no *Edges or *Arcs section. It may be truncated.")
        require(self.matrix_rows in (None, self.size), f"its *Matrix does not have {self.size:,} rows.")
        weights = np.asarray(self.weights) if self.options.weighted else None
        return Edges(np.asarray(self.ends[::2]), np.asarray(self.ends[1::2]), self._ids(), weights, self.has_weights)

    def _ids(self) -> np.ndarray:
        if self.options.id_attribute is None:
            return np.arange(1, self.size + 1)
        if self.options.id_attribute != "label":
            raise unknown_name("node attribute", self.options.id_attribute, ["label"])
        require(len(set(self.names.values())) == self.size, "its labels cannot be ids: some are missing or repeated.")
        return declared_ids(self.names[node] for node in range(self.size))

    def _read_matrix_row(self, row: Row) -> None:
        source = self.matrix_rows or 0
        if len(row.cells) != self.size or source == self.size:
            raise bad_line(row.line, f"the matrix must be {self.size:,} x {self.size:,}.")
        for target, cell in enumerate(row.cells):
            if weight := self._weight(cell, row.line):
                self._add(source, target, weight)
        self.matrix_rows = source + 1

    def _add(self, source: int, target: int, weight: float) -> None:
        self.ends.extend((source, target))
        self.weights.append(weight)
        self.has_weights |= weight != 1

    def _weight(self, cell: str, line: int) -> float:
        return read_weight(cell, decimal_mark([cell], self.options.decimal), line)

    def _node(self, cell: str, line: int) -> int:
        number = whole_number(cell) or 0
        if not 1 <= number <= self.size:
            raise bad_line(line, f"{quoted(cell)} is not a node from 1 to the declared {self.size}.")
        return number - 1
