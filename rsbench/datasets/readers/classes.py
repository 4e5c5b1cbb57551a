"""Class names into integer codes."""

from collections.abc import Sequence

import numpy as np

from rsbench.datasets.readers.numbers import MISSING, whole_number
from rsbench.graph import UNLABELLED


def class_codes(names: Sequence[object]) -> np.ndarray:
    """Number the classes from 0 in sorted order. None and empty text are no class, nor is `NA` among integers."""
    cells = ["" if name is None or name != name else str(name) for name in names]
    distinct = set(cells) - {""}
    numbers = {cell: whole_number(cell) for cell in distinct if cell.casefold() not in MISSING}
    keys: dict = numbers if None not in numbers.values() else {cell: cell for cell in distinct}
    codes = {key: code for code, key in enumerate(sorted(set(keys.values())))}
    return np.array([codes[keys[cell]] if cell in keys else UNLABELLED for cell in cells], dtype=np.int64)
