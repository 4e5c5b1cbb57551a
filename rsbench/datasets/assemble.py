"""From a list of numbered edges to the adjacency matrix of a simple undirected graph."""

import numpy as np
from scipy.sparse import coo_array, csr_array


def adjacency_from_edges(
    sources: np.ndarray, targets: np.ndarray, n_nodes: int, weights: np.ndarray | None = None
) -> tuple[csr_array, dict[str, int]]:
    """Drop loops, merge repeats and forget directions, and count each.

    Repeats of one direction add their weights. Of an edge's two directions the heavier is kept, so a list that
    gives both is not doubled; directions of opposite sign add. An edge whose weight comes to zero is dropped.
    """
    sources, targets = np.asarray(sources), np.asarray(targets)
    listed = len(sources)
    # One byte a value until the end: the float64 ones are the largest array, and are made once.
    values = np.ones(listed, dtype=bool) if weights is None else np.asarray(weights, dtype=np.float64)
    proper = sources != targets
    if not proper.all():
        sources, targets, values = sources[proper], targets[proper], values[proper]
    index_type = np.int32 if max(n_nodes, 2 * listed) < 2**31 else np.int64
    ends = sources.astype(index_type, copy=False), targets.astype(index_type, copy=False)
    arcs = coo_array((values, ends), shape=(n_nodes, n_nodes)).tocsr()
    counts = {"listed_edges": listed, "loops": listed - len(values), "repeats": len(values) - int(arcs.nnz)}
    del ends, sources, targets, values, proper

    pattern = csr_array((np.ones(arcs.nnz, dtype=bool), arcs.indices, arcs.indptr), shape=arcs.shape)
    pattern = pattern + pattern.T
    counts["reverse_edges"] = int(arcs.nnz) - int(pattern.nnz) // 2
    if weights is None:
        return csr_array((np.ones(pattern.nnz), pattern.indices, pattern.indptr), shape=arcs.shape), counts
    adjacency = _heavier_direction(arcs)
    counts["zero_weights"] = int(pattern.nnz - adjacency.nnz) // 2
    return adjacency, counts


def _heavier_direction(arcs: csr_array) -> csr_array:
    reverse = arcs.T.tocsr()
    if not arcs.nnz or arcs.data.min() >= 0:
        return arcs.maximum(reverse)
    return arcs.maximum(reverse).maximum(0) + arcs.minimum(reverse).minimum(0)
