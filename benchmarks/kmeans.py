"""k-means beside scikit-learn's, both with ten restarts."""

from collections.abc import Callable
from functools import cache

import numpy as np

from .support.inputs import skip_if_absent
from .support.profile import by_profile
from .support.timing import Suite, unit

CLUSTERS = 4
RESTARTS = 10


@cache
def _embedding(points: int) -> np.ndarray:
    """Synthetic, and shaped like a degree-corrected model's: noisy rays of unequal lengths and sizes."""
    rng = np.random.default_rng(0)
    directions = np.eye(CLUSTERS)[rng.choice(CLUSTERS, points, p=[0.4, 0.3, 0.2, 0.1])]
    return rng.lognormal(0, 0.3, (points, 1)) * (directions + rng.normal(0, 0.2, (points, CLUSTERS)))


@cache
def _warm_labeller(library: str) -> Callable[[np.ndarray], np.ndarray]:
    with skip_if_absent():
        from rsbench.clustering.embedding import cluster_embedding

    def label(rows: np.ndarray) -> np.ndarray:
        if library == "rsbench":
            return cluster_embedding(rows, CLUSTERS)
        from sklearn.cluster import KMeans

        return KMeans(CLUSTERS, n_init=RESTARTS, random_state=0).fit_predict(rows)

    label(_embedding(1000))
    return label


class Cluster(Suite):
    version = "1"
    params = (["rsbench", "sklearn"], by_profile([70_000], [4_000_000]))
    param_names = ("library", "points")

    def setup(self, library: str, points: int) -> None:
        self.label, self.rows = _warm_labeller(library), _embedding(points)

    def time_cluster(self, library: str, points: int) -> None:
        self.label(self.rows)

    @unit("share of variance")
    def track_inertia(self, library: str, points: int) -> float:
        labels = self.label(self.rows)
        clusters = (self.rows[labels == label] for label in np.unique(labels))
        return sum(len(rows) * rows.var(axis=0).sum() for rows in clusters) / (points * self.rows.var(axis=0).sum())
