"""The paper's errors against the block model that generated a graph. No n x n matrix is formed."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from rsbench.clustering.link_matrix import estimate_link_matrix
from rsbench.datasets.generators.model import BlockModel
from rsbench.linalg.eigenpairs import Eigenpairs
from rsbench.metrics.partition import matching_clusters, misclassification_error

__all__ = ["approximation_error", "block_model_errors", "estimate_link_matrix", "link_error"]

Approximation: TypeAlias = Eigenpairs | sparse.sparray  # Â, as V diag(λ) Vᵀ or written out.

_DENSE_NODES = 32
# This bounds the residual. The eigenvalue's own error is about its square over the gap to the next one.
_LANCZOS_TOLERANCE = 1e-4


def approximation_error(approximation: Approximation, model: BlockModel) -> float:
    """‖Â − P‖₂, where P = diag(θ) Θ B Θᵀ diag(θ) keeps its diagonal, as in the paper."""
    factor = np.eye(model.n_communities)[model.memberships] * model.propensities[:, None]
    if isinstance(approximation, Eigenpairs):
        return _low_rank_difference_norm(approximation, factor, model.links)
    return _spectral_norm(lambda x: approximation @ x - factor @ (model.links @ (factor.T @ x)), model.n_nodes)


def link_error(approximation: Approximation, labels: ArrayLike, model: BlockModel) -> float:
    """‖B̂ − B‖∞, the largest error of an entry, with clusters matched as for the misclassification error."""
    communities, clusters = matching_clusters(model.memberships, labels)
    estimate = estimate_link_matrix(approximation, labels, int(np.max(labels)) + 1)
    matched = np.zeros_like(model.links)
    matched[np.ix_(communities, communities)] = estimate[np.ix_(clusters, clusters)]
    return float(np.abs(matched - model.links).max())


def block_model_errors(
    model: BlockModel, adjacency: sparse.sparray, approximation: Eigenpairs | None, labels: ArrayLike
) -> dict[str, float | None]:
    """A record's three errors. Without an approximation, Â is the adjacency matrix itself.

    The estimate of B is defined only for the plain model, and P has low rank only if no probability is cut off at 1;
    otherwise those errors are None.
    """
    matrix = adjacency if approximation is None else approximation
    return {
        "approximation_error": approximation_error(matrix, model) if model.links.max() <= 1 else None,
        "misclassification_error": misclassification_error(model.memberships, labels),
        "link_error": None if model.degree_corrected else link_error(matrix, labels, model),
    }


def _low_rank_difference_norm(pairs: Eigenpairs, factor: np.ndarray, links: np.ndarray) -> float:
    """Both terms lie in the span of their factors, so the norm is that of a small matrix."""
    triangle = np.linalg.qr(np.hstack([pairs.vectors, factor]), mode="r")
    left, right = np.hsplit(triangle, [len(pairs.values)])
    return float(np.abs(np.linalg.eigvalsh((left * pairs.values) @ left.T - right @ links @ right.T)).max())


def _spectral_norm(multiply: Callable[[np.ndarray], Any], size: int) -> float:
    if size <= _DENSE_NODES:
        return float(np.abs(np.linalg.eigvalsh(multiply(np.eye(size)))).max())
    operator = LinearOperator((size, size), matvec=multiply, dtype=np.float64)
    start = np.random.default_rng(0).standard_normal(size)
    return float(abs(eigsh(operator, k=1, v0=start, tol=_LANCZOS_TOLERANCE, return_eigenvectors=False)[0]))
