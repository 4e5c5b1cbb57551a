"""The block model's link matrix B, estimated from a partition."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rsbench.linalg.eigenpairs import Eigenpairs
from rsbench.spec import require


def estimate_link_matrix(approximation: Eigenpairs | sparse.sparray, labels: ArrayLike, clusters: int) -> np.ndarray:
    """B̂: the mean entry of Â between each two clusters, which are numbered from 0. It is 0 for an empty cluster.

    Â is written out, or given by its eigenpairs as V diag(λ) Vᵀ.
    """
    codes = np.asarray(labels)
    valid = codes.dtype.kind in "iu" and codes.min() >= 0 and codes.max() < clusters
    require(valid, f"The labels must be whole numbers from 0 to {clusters - 1}.")
    members = sparse.csr_array((np.ones(len(codes)), (codes, np.arange(len(codes)))), shape=(clusters, len(codes)))
    if isinstance(approximation, Eigenpairs):
        sums = members @ approximation.vectors
        totals = (sums * approximation.values) @ sums.T
    else:
        totals = sparse.csr_array(members @ approximation @ members.T).toarray()
    sizes = np.maximum(members.sum(axis=1), 1)
    return totals / np.outer(sizes, sizes)
