"""A pandas DataFrame with an edge in each row."""

import numpy as np
import pandas as pd

from rsbench.datasets.edges import Edges
from rsbench.datasets.readers.column_names import node_columns, weight_column
from rsbench.datasets.readers.options import ReadOptions
from rsbench.errors import InputError
from rsbench.spec import require


def frame_edges(frame: pd.DataFrame, options: ReadOptions) -> Edges:
    names = [str(name) for name in frame.columns]
    nodes = node_columns(names, options)
    weight = weight_column(names, len(names), nodes, options) if options.weighted else None
    needed = max(*nodes, weight or 0) + 1
    require(needed <= len(names), f"it has {len(names)} columns, and {needed} are needed.")
    ends = pd.concat([_ids(frame.iloc[:, column]) for column in nodes], ignore_index=True)
    if options.ids == "text" or ends.dtype.kind != "i":
        ends = ends.astype(str).astype(object)
    rows, node_ids = pd.factorize(ends.to_numpy(), sort=True)
    weights = None if weight is None else _weights(frame.iloc[:, weight])
    return Edges(rows[: len(frame)], rows[len(frame) :], node_ids, weights, offers_weights=len(names) > 2)


def _ids(column: pd.Series) -> pd.Series:
    """Whole numbers as int64, however pandas holds them, and anything else as text."""
    _refuse_gaps(column.isna(), "has no node")
    column = column.astype(object).infer_objects() if column.dtype.kind == "O" else column
    if column.dtype.kind in "iu" and (column < 2**63).all():
        return column.astype(np.int64)
    if column.dtype.kind == "f" and (column % 1 == 0).all():
        _refuse_gaps(column.abs() > 2**53, "has an id too long for a float")
        return column.astype(np.int64)
    return column.astype(str).astype(object)


def _weights(column: pd.Series) -> np.ndarray:
    weights = pd.to_numeric(column, errors="coerce").astype(np.float64)
    _refuse_gaps(~np.isfinite(weights), "has no finite weight")
    return weights.to_numpy()


def _refuse_gaps(bad: pd.Series, problem: str) -> None:
    if bad.any():
        raise InputError(f"row {bad.idxmax()} {problem} in column {bad.name!r}.")
