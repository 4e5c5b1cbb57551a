"""The symmetric matrix whose eigenpairs are wanted."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from rsbench.graph import Graph
from rsbench.kinds import MatrixKind, kind_named
from rsbench.linalg.checking import check_graph, check_matrix
from rsbench.linalg.eigenpairs import Eigenpairs
from rsbench.linalg.fused import FusedOperator
from rsbench.linalg.operator import Operator
from rsbench.linalg.plain import PlainOperator
from rsbench.linalg.precision import unit_of
from rsbench.linalg.sparse_rows import SparseRows
from rsbench.linalg.tuned import TunedOperator

Kernel = Literal["tuned", "scipy"]


@dataclass(frozen=True, eq=False)
class GraphMatrix:
    """A checked adjacency matrix, and which matrix to make of it.

    Unless the kind is normalized, `adjacency` is the matrix itself: `graph_matrix` writes D − A out, once for all
    solvers. Nothing else derived is kept here, so each solve pays for the conversions that it needs.
    """

    adjacency: sparse.csr_array
    weighted: bool
    kind: str = "adjacency"
    tau: float | None = None  # Of the regularized Laplacian; None is the mean degree.

    @property
    def size(self) -> int:
        return len(self.adjacency.indptr) - 1

    @property
    def nonzeros(self) -> int:
        return len(self.adjacency.indices)

    @property
    def traits(self) -> MatrixKind:
        return kind_named(self.kind)

    def degrees(self) -> np.ndarray:
        return self.adjacency.sum(axis=1) if self.weighted else np.diff(self.adjacency.indptr)

    def regularizer(self) -> float | None:
        """The τ in force: 0 for the normalized Laplacian, and None for the adjacency matrix."""
        volume = self.adjacency.data.sum() if self.weighted and self.traits.takes_tau else self.adjacency.nnz
        return self.traits.regularizer(self.tau, volume / self.size)

    def node_scales(self) -> np.ndarray | None:
        """The diagonal of (D + τI)^-½, or None for the adjacency matrix itself."""
        tau = self.regularizer()
        return None if tau is None else inverse_roots(self.degrees() + tau)

    def to_scipy(self) -> sparse.csr_array:
        """The matrix with its values written out. It shares arrays with the graph: do not change it."""
        return self.rows().to_scipy() if self.traits.normalized else self.adjacency

    def rows(self, sign: int = 1) -> SparseRows:
        """The matrix as the kernels read it: with no values but a weighted graph's own."""
        values = self.adjacency.data if self.weighted else None
        return SparseRows(self.adjacency.indptr, self.adjacency.indices, values, self.node_scales(), sign=sign)

    def operator(self, kernel: Kernel, sign: int = 1) -> Operator:
        """The operator on either kernel; the tuned one starts in float32. `sign` is that of its unit."""
        return TunedOperator(self.rows(sign)) if kernel == "tuned" else PlainOperator(self.rows(sign))

    def filter_operator(self, sign: int = 1, above: int | None = None) -> FusedOperator:
        """The operator that is quickest at long recurrences, on blocks of 8 or 16 columns a panel."""
        rows = (
            self.rows(sign) if self.weighted else SparseRows(self.adjacency.indptr, self.adjacency.indices, sign=sign)
        )
        return FusedOperator(rows, self.regularizer(), above)

    def apply(self, vectors: np.ndarray) -> np.ndarray:
        """Multiply an n x k block in float64 with plain scipy: the product that results are verified by."""
        scales = self.node_scales()
        if scales is None:
            return self.adjacency @ vectors
        return scales[:, None] * (self.adjacency @ (scales[:, None] * vectors))

    def residual_norms(self, pairs: Eigenpairs) -> np.ndarray:
        """‖A v − λ v‖ of each pair, at any scale of A."""
        unit = unit_of(pairs.values)
        residuals = self.apply(pairs.vectors)
        residuals -= pairs.vectors * pairs.values
        residuals /= unit
        return unit * np.sqrt(np.einsum("ij,ij->j", residuals, residuals))


def inverse_roots(degrees: np.ndarray) -> np.ndarray:
    """1 / √degree. An isolated node gets 0, and so the eigenvalue 0, as in scikit-learn."""
    roots = np.sqrt(degrees)
    return np.divide(1, roots, out=roots, where=roots > 0)


def graph_matrix(source: Any, kind: str = "adjacency", tau: float | None = None) -> GraphMatrix:
    """Check a Graph, a scipy sparse matrix or a dense array, and leave it unchanged."""
    traits = kind_named(kind)
    traits.check_tau(tau)
    checked = check_graph(source) if isinstance(source, Graph) else check_matrix(source)
    traits.check_signs(checked.negative)
    if traits.subtracted:
        checked = check_matrix(csgraph.laplacian(checked.adjacency))
    return GraphMatrix(checked.adjacency, checked.weighted, kind, tau)
