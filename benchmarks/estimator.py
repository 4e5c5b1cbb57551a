"""RandomizedSpectralClustering beside scikit-learn's SpectralClustering, from the adjacency matrix to labels."""

import os
import warnings
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from sklearn.cluster import SpectralClustering
from sklearn.metrics import adjusted_rand_score

import rsbench

GRAPHS = {
    "polblogs": "polblogs",
    "email-eu-core": "email-eu-core",
    "synthetic-3k": "dcsbm:n=3000,k=4",
    "synthetic-100k": "dcsbm:n=100000,k=4",
}
SCIKIT_LEARN = {"sklearn-arpack": "arpack", "sklearn-lobpcg": "lobpcg"}
# With ARPACK, scikit-learn factorises the Laplacian, which fills in almost completely on a random graph.
MOST_NODES_TO_FACTORISE = 10_000


def _estimator_class(solver: str) -> Any:
    if solver in SCIKIT_LEARN:
        return partial(SpectralClustering, affinity="precomputed", eigen_solver=SCIKIT_LEARN[solver])
    return rsbench.RandomizedSpectralClustering


class Estimator:
    """Each at its defaults, on the largest component, since scikit-learn's method needs a connected graph."""

    version = "1"
    params = (["rsbench", *SCIKIT_LEARN], list(GRAPHS))
    param_names = ("solver", "dataset")
    timeout = 300

    def setup(self, solver: str, dataset: str) -> None:
        try:
            with patch.dict(os.environ, RSBENCH_OFFLINE="1"):  # Real networks come from the cache or the mirror.
                self.graph = rsbench.load_graph(GRAPHS[dataset], largest_component=True)
            self.estimator = _estimator_class(solver)(np.unique(np.asarray(self.graph.labels)).size, random_state=0)
        except (AttributeError, ImportError, rsbench.InputError) as error:
            raise NotImplementedError(str(error)) from error
        if solver == "sklearn-arpack" and self.graph.n_nodes > MOST_NODES_TO_FACTORISE:
            raise NotImplementedError("too large to factorise")
        self._fit()  # Compiles and warms up.

    def time_fit(self, solver: str, dataset: str) -> None:
        self._fit()

    def track_ari_disagreement(self, solver: str, dataset: str) -> float:
        return 1 - adjusted_rand_score(self.graph.labels, self.estimator.labels_)

    track_ari_disagreement.unit = "1 - ARI"  # type: ignore[attr-defined]

    def _fit(self) -> None:
        with warnings.catch_warnings(action="ignore"):  # scikit-learn's LOBPCG warns when it stops early.
            self.estimator.fit(self.graph.adjacency)
