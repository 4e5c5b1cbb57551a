"""The symmetric matrix whose eigenpairs are wanted."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from scipy import sparse

from rsbench.errors import InputError, unknown_name
from rsbench.graph import Graph
from rsbench.spec import require

MatrixKind = Literal["adjacency", "regularized-laplacian"]
Kernel = Literal["tuned", "scipy"]


@dataclass(frozen=True, eq=False)
class GraphMatrix:
    """A checked adjacency matrix, and which matrix to make of it.

    Nothing derived is kept here, so each solve pays for the conversions that it needs.
    """

    adjacency: sparse.csr_array
    weighted: bool
    kind: MatrixKind = "adjacency"

    @property
    def size(self) -> int:
        return int(self.adjacency.shape[0])

    def node_scales(self) -> np.ndarray | None:
        """The diagonal of (D + τI)^-½ with τ the mean degree, or None for the adjacency matrix itself."""
        if self.kind == "adjacency":
            return None
        degrees = self.adjacency.sum(axis=1) if self.weighted else np.diff(self.adjacency.indptr)
        return 1 / np.sqrt(degrees + (degrees.mean() or 1.0))

    def to_scipy(self) -> sparse.csr_array:
        """The matrix with its values written out. It shares arrays with the graph: do not change it."""
        adjacency, scales = self.adjacency, self.node_scales()
        if scales is None:
            return adjacency
        values = np.repeat(scales, np.diff(adjacency.indptr))
        values *= scales[adjacency.indices]
        if self.weighted:
            values *= adjacency.data
        return sparse.csr_array((values, adjacency.indices, adjacency.indptr), shape=adjacency.shape)

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        """Multiply an n x k block in float64 with plain scipy: the product that results are verified by."""
        scales = self.node_scales()
        if scales is None:
            return self.adjacency @ vectors
        return scales[:, None] * (self.adjacency @ (scales[:, None] * vectors))


def graph_matrix(source: Any, kind: str = "adjacency") -> GraphMatrix:
    """Check a Graph, a scipy sparse matrix or a dense array, and leave it unchanged."""
    if kind not in get_args(MatrixKind):
        raise unknown_name("matrix", kind, get_args(MatrixKind))
    adjacency = _canonical_csr(source.adjacency if isinstance(source, Graph) else source)
    smallest, largest = (adjacency.data.min(), adjacency.data.max()) if adjacency.nnz else (1.0, 1.0)
    require(np.isfinite(smallest) and np.isfinite(largest), "The matrix has non-finite values (NaN or infinity).")
    require(kind == "adjacency" or smallest >= 0, "The regularized Laplacian needs non-negative weights.")
    _require_symmetric(adjacency)
    return GraphMatrix(adjacency, weighted=not smallest == largest == 1, kind=kind)  # type: ignore[arg-type]


def _canonical_csr(source: Any) -> sparse.csr_array:
    if not (sparse.issparse(source) or isinstance(source, np.ndarray)):
        raise InputError(f"Expected a Graph, a scipy sparse matrix or an array, not {type(source).__name__}.")
    shape = source.shape
    require(len(shape) == 2 and shape[0] == shape[1] > 0, f"The matrix must be square and not empty, not {shape}.")
    require(source.dtype.kind in "biuf", f"The matrix must hold real numbers, not {source.dtype}.")
    matrix = sparse.csr_array(source, dtype=np.float64)
    if not matrix.has_canonical_format or not matrix.data.all():
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return matrix


def _require_symmetric(matrix: sparse.csr_array) -> None:
    difference = abs(matrix - matrix.T)
    require(not difference.nnz or difference.max() <= 1e-10 * abs(matrix).max(), "The matrix is not symmetric.")
