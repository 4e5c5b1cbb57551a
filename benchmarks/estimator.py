"""RandomizedSpectralClustering beside scikit-learn's SpectralClustering, from the adjacency matrix to labels."""

import warnings
from functools import cache
from typing import Any

import numpy as np

from .support.inputs import graph_of, skip_if_absent
from .support.profile import by_profile
from .support.timing import Suite, unit

# With ARPACK, scikit-learn factorises the Laplacian, which fills in almost completely on a random graph.
MOST_NODES_TO_FACTORISE = 10_000


def _fit(estimator: Any, dataset: str) -> Any:
    with warnings.catch_warnings(action="ignore"):  # scikit-learn's LOBPCG warns when it stops early.
        return estimator.fit(graph_of(dataset).adjacency)


@cache
def _warm_estimator(solver: str, dataset: str) -> Any:
    with skip_if_absent():
        from rsbench.clustering.estimator import RandomizedSpectralClustering
    from sklearn.cluster import SpectralClustering

    graph = graph_of(dataset)
    if solver == "sklearn-arpack" and graph.n_nodes > MOST_NODES_TO_FACTORISE:
        raise NotImplementedError("too large to factorise")
    clusters = np.unique(np.asarray(graph.labels)).size
    if solver == "rsbench":
        return _fit(RandomizedSpectralClustering(clusters, random_state=0), dataset)
    method = solver.removeprefix("sklearn-")
    return _fit(SpectralClustering(clusters, affinity="precomputed", eigen_solver=method, random_state=0), dataset)


class Estimator(Suite):
    """Each at its defaults, on connected graphs, which scikit-learn's method needs."""

    version = "2"
    rounds = 1
    repeat = (3, 3, 60.0)
    params = (
        ["rsbench", "sklearn-arpack", "sklearn-lobpcg"],
        by_profile(["dcsbm:n=3000,k=4"], ["polblogs", "email-eu-core", "dcsbm:n=100000,k=4"]),
    )
    param_names = ("solver", "dataset")

    def setup(self, solver: str, dataset: str) -> None:
        self.estimator = _warm_estimator(solver, dataset)

    def time_fit(self, solver: str, dataset: str) -> None:
        _fit(self.estimator, dataset)

    @unit("1 - ARI")
    def track_ari_disagreement(self, solver: str, dataset: str) -> float:
        from sklearn.metrics import adjusted_rand_score

        return 1 - adjusted_rand_score(graph_of(dataset).labels, self.estimator.labels_)
