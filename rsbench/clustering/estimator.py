"""Spectral clustering as a scikit-learn estimator."""

from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_non_negative, validate_data

from rsbench.clustering.link_matrix import estimate_link_matrix
from rsbench.clustering.pipeline import Recipe, spectral_clusters
from rsbench.graph import Graph
from rsbench.linalg.eigenpairs import Which
from rsbench.linalg.matrix import graph_matrix
from rsbench.spec import require


class RandomizedSpectralClustering(ClusterMixin, BaseEstimator):
    """Cluster the nodes of a graph, given as a symmetric adjacency matrix.

    Parameters
    ----------
    n_clusters
        The number of clusters.
    rank
        The number of eigenvectors; by default `n_clusters`.
    solver
        A SPEC, such as "krylov:tol=1e-4" or "projection:q=2".
    matrix
        "regularized-laplacian" or "adjacency".
    spherical
        Scale each node's row to length 1 before k-means.
    which
        "LA" for the largest eigenvalues, "LM" for those of largest magnitude.
    threads
        The most threads to use; by default, one for each available core.
    random_state
        An int, a RandomState or None. It seeds the solver and k-means.

    Attributes
    ----------
    labels_
        Each node's cluster. Cluster 0 is the largest.
    embedding_
        The orthonormal eigenvectors, n x rank, before any scaling of rows.
    eigenvalues_
        Their eigenvalues, best first.
    link_matrix_
        The estimate of B: the mean entry of the adjacency matrix between each two clusters.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        rank: int | None = None,
        solver: str = Recipe.solver,
        matrix: str = Recipe.matrix,
        spherical: bool = Recipe.spherical,
        which: Which = Recipe.which,
        threads: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.rank = rank
        self.solver = solver
        self.matrix = matrix
        self.spherical = spherical
        self.which = which
        self.threads = threads
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster X: a sparse or dense n x n matrix, or a Graph. y is ignored."""
        require(self.spherical in (True, False), f"`spherical` must be True or False, not {self.spherical!r}.")
        given = validate_data(self, X.adjacency if isinstance(X, Graph) else X, accept_sparse=("csr", "csc", "coo"))
        if self.matrix != "adjacency":
            check_non_negative(given, type(self).__name__)
        adjacency = graph_matrix(given).adjacency
        recipe = Recipe(self.solver, self.matrix, self.spherical, self.which)
        pairs, self.labels_ = spectral_clusters(
            adjacency, self.n_clusters, recipe, self.rank, self._seed(), self.threads
        )
        self.eigenvalues_, self.embedding_ = pairs.values, pairs.vectors
        self.link_matrix_ = estimate_link_matrix(adjacency, self.labels_, self.n_clusters)
        return self

    def _seed(self) -> int:
        """An int is the seed itself, so that `rsbench cluster --seed` gives the same clusters."""
        state = check_random_state(self.random_state)
        return int(self.random_state) if isinstance(self.random_state, Integral) else int(state.randint(2**31 - 1))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = True
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = self.matrix != "adjacency"
        return tags
