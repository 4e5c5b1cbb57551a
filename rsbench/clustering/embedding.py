"""Clusters from eigenvectors: the last steps of the paper's Algorithms 1 to 4."""

import numpy as np

from rsbench.clustering.kmeans import kmeans

_ROUNDING = 1e-14  # A row this much shorter than the longest is zero but for rounding, and has no direction.


def row_lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def normalize_rows(vectors: np.ndarray, longest: float | None = None) -> np.ndarray:
    """Scale each row to length 1; zero rows stay zero. For a part of an embedding, give the whole's `longest` row."""
    lengths = row_lengths(vectors)
    lengths[lengths <= _ROUNDING * (lengths.max() if longest is None else longest)] = np.inf
    return vectors / lengths[:, None]


def cluster_embedding(
    vectors: np.ndarray,
    clusters: int,
    *,
    spherical: bool = False,
    seed: int | None = 0,
    restarts: int = 10,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """Label each row by the best of several k-means runs, or from the partition `start`. Cluster 0 is the largest."""
    labels = kmeans(
        normalize_rows(vectors) if spherical else vectors, clusters, seed=seed, restarts=restarts, start=start
    ).labels
    return places_by_size(np.bincount(labels, minlength=clusters))[labels]


def places_by_size(sizes: np.ndarray) -> np.ndarray:
    """Each cluster's number when they are numbered from the largest."""
    return np.argsort(np.argsort(-sizes, kind="stable")).astype(np.int32)
