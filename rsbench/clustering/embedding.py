"""Clusters from eigenvectors: the last steps of the paper's Algorithms 1 to 4."""

import numpy as np

from rsbench.clustering.kmeans import kmeans

_ROUNDING = 1e-14  # A row this much shorter than the longest is zero but for rounding, and has no direction.


def normalize_rows(vectors: np.ndarray) -> np.ndarray:
    """Scale each row to length 1; zero rows stay zero."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    lengths[lengths <= _ROUNDING * lengths.max()] = np.inf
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
    """Label each row by the best of several k-means restarts, or from the partition `start`. Cluster 0 is the largest."""
    labels = kmeans(
        normalize_rows(vectors) if spherical else vectors, clusters, seed=seed, restarts=restarts, start=start
    ).labels
    by_size = np.argsort(-np.bincount(labels, minlength=clusters), kind="stable")
    return np.argsort(by_size).astype(np.int32)[labels]
