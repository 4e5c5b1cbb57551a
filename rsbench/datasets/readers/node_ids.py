"""A source's own node ids, integer or text, and the row that each one gets."""

import logging
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from rsbench.datasets.readers.numbers import MISSING, is_grouped, is_number, is_rounded, whole_number
from rsbench.datasets.readers.text import bad_line, quoted

logger = logging.getLogger(__name__)

_PLAIN_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")
_PADDED = re.compile("0[0-9]+")


class IdCodes:
    """Codes ids as they are read: a plain integer as itself, and the i-th other spelling as -1 - i."""

    def __init__(self) -> None:
        self.codes: dict[str, int] = {}
        self.first_lines: dict[str, int] = {}

    def code(self, cell: str, line: int) -> int:
        if cell.isdigit() and _PLAIN_INTEGER.fullmatch(cell):
            return int(cell)
        if cell not in self.codes:
            if not cell or "\n" in cell:
                raise bad_line(line, "a quoted node id runs past the line's end." if cell else "a node id is empty.")
            self.codes[cell] = -1 - len(self.codes)
            self.first_lines[cell] = line
        return self.codes[cell]

    def number(self, ends: np.ndarray, kind: str | None) -> tuple[np.ndarray, np.ndarray]:
        """Turn coded ends into rows, overwriting them, and list the ids in sorted order."""
        word_share = self.word_share(ends)
        ends, codes = _compact(ends)
        if not self.codes and kind != "text":
            return ends, codes
        if kind != "text" and codes.max() >= 0:
            self._refuse_grouped()
        spellings = self._meanings(kind, word_share)
        ids = [spellings[-1 - code] if code < 0 else code for code in codes.tolist()]
        if kind != "text" and all(isinstance(node, int) and abs(node) < 2**63 for node in ids):
            rows, node_ids = pd.factorize(np.array(ids, dtype=np.int64), sort=True)
        else:
            rows, node_ids = pd.factorize(np.array([str(node) for node in ids], dtype=object), sort=True)
            if kind is None:
                _notice_doubtful(node_ids)
        return rows.astype(ends.dtype)[ends], node_ids

    def word_share(self, ends: np.ndarray) -> float:
        """The share of rows with an id that is no integer."""
        words = [code for cell, code in self.codes.items() if whole_number(cell) is None]
        return float(np.isin(ends, words).any(axis=0).mean()) if words and ends.size else 0.0

    def _refuse_grouped(self) -> None:
        """Beside plain integers, `5.000` may be node 5 or node 5000."""
        if all(map(is_number, self.codes)) and (grouped := next(filter(is_grouped, self.codes), None)):
            problem = f"the id {grouped} may have a thousands mark; write ids as plain digits, or pass --ids text."
            raise bad_line(self.first_lines[grouped], problem)

    def _meanings(self, kind: str | None, word_share: float) -> list[int | str]:
        if kind == "text":
            return list(self.codes)
        numbers = {cell: whole_number(cell) for cell in self.codes}
        words = [cell for cell, number in numbers.items() if number is None]
        if rounded := next(filter(is_rounded, words), None):
            problem = f"the id {rounded} has lost digits in a spreadsheet; export it in full, or pass --ids text."
            raise bad_line(self.first_lines[rounded], problem)
        only_gaps = all(cell.casefold() in MISSING for cell in self.codes)
        if words and (kind == "integer" or word_share < 0.5 or only_gaps):
            raise bad_line(
                self.first_lines[words[0]],
                f"{quoted(words[0])} stands among integer ids. Correct or remove the row (--header and --skip-rows "
                "pass over first rows), or pass --ids text if it is a node.",
            )
        return [
            cell if words or number is None or (kind is None and _PADDED.fullmatch(cell)) else number
            for cell, number in numbers.items()
        ]


def declared_ids(names: Iterable[object]) -> np.ndarray:
    """The ids of a source that lists its nodes: integers if all are plainly so, else text."""
    cells = [str(name) for name in names]
    if all(map(_PLAIN_INTEGER.fullmatch, cells)):
        return np.array([int(cell) for cell in cells], dtype=np.int64)
    return np.array(cells, dtype=object)


def _compact(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct values in order: by a table where they are dense, else by hashing. Overwrites `ends`."""
    if ends.size and ends.min() >= 0 and (top := int(ends.max())) < 2 * ends.size:
        present = np.zeros(top + 1, dtype=bool)
        parts = np.array_split(ends, 1 + ends.size // 2**16, axis=1)  # numpy's index copies then stay in cache.
        for part in parts:
            present.put(part, True)
        rows = np.cumsum(present, dtype=ends.dtype) - 1
        if not present.all():
            for part in parts:
                part[:] = rows.take(part)
        return ends, np.flatnonzero(present)
    rows, values = pd.factorize(ends.ravel(), sort=True)
    return rows.reshape(ends.shape).astype(np.int32), values.astype(np.int64)


def _notice_doubtful(node_ids: np.ndarray) -> None:
    seen: dict[int, str] = {}
    for node in node_ids:
        number = whole_number(node)
        if number is not None and seen.setdefault(number, node) != node:
            logger.warning("The ids %s and %s are two nodes; --ids integer makes them one.", seen[number], node)
            break
    if gap := next((node for node in node_ids if node.casefold() in MISSING), None):
        logger.warning("The id %r is read as a node, not as a missing value; --ids text confirms that.", gap)
    if len(seen) < len(node_ids) and all(map(is_number, node_ids)) and None in map(whole_number, node_ids):
        logger.warning("Some ids are fractions and are read as text; --ids text confirms that, --columns picks others.")
