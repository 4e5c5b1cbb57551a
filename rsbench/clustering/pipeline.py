"""From a graph to its clusters, for the estimator and the `cluster` command."""

import logging
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from rsbench.clustering.embedding import cluster_embedding
from rsbench.linalg.eigenpairs import Eigenpairs, Which
from rsbench.linalg.threads import thread_limit
from rsbench.solvers import resolve_solver, solve
from rsbench.spec import require

logger = logging.getLogger(__name__)

# A component that holds an eigenvector has a squared row length of at least 1/n on average. This share of that is far
# above a solver's error.
_NOISE = 1e-2


@dataclass(frozen=True)
class Recipe:
    """The choices between a graph and its clusters. The defaults are those that serve on real networks."""

    solver: str = "krylov"
    matrix: str = "regularized-laplacian"
    spherical: bool = True
    which: Which = "LA"


PAPER_RECIPE = Recipe(solver="projection", matrix="adjacency", spherical=False)


def spectral_clusters(
    adjacency: csr_array,
    clusters: int,
    recipe: Recipe,
    rank: int | None = None,
    seed: int | None = 0,
    threads: int | None = None,
) -> tuple[Eigenpairs, np.ndarray]:
    """The leading eigenpairs, `clusters` of them by default, and each node's cluster. Cluster 0 is the largest."""
    size = adjacency.shape[0]
    require(
        isinstance(clusters, Integral) and not isinstance(clusters, bool) and 1 <= clusters <= size,
        f"The number of clusters must be a whole number from 1 to the number of nodes ({size}), not {clusters!r}.",
    )
    rank = clusters if rank is None else rank
    pairs = solve(adjacency, rank, recipe.solver, recipe.which, seed, matrix=recipe.matrix, threads=threads)
    if recipe.which not in (targets := resolve_solver(recipe.solver).solver.targets):
        logger.warning("%s cannot aim at %s, so these are its %s eigenpairs.", recipe.solver, recipe.which, targets[0])
    placed = _placed_nodes(adjacency, pairs.vectors, clusters) if recipe.spherical else slice(None)
    labels = np.zeros(size, np.int32)
    with thread_limit(threads):
        labels[placed] = cluster_embedding(pairs.vectors[placed], clusters, spherical=recipe.spherical, seed=seed)
    return pairs, labels


def _placed_nodes(adjacency: csr_array, vectors: np.ndarray, clusters: int) -> np.ndarray | slice:
    """Leave out the components that hold none of the eigenvectors.

    Their rows are the solver's error and nothing else. Scaled to length 1 they would scatter over the clusters, and
    as zeros they would draw a centre to themselves.
    """
    # On a symmetric matrix strong components are the same, and scipy finds them without a transposed copy.
    components = connected_components(adjacency, connection="strong")[1]
    mean_squares = np.bincount(components, np.einsum("ij,ij->i", vectors, vectors)) / np.bincount(components)
    placed = (mean_squares >= _NOISE / len(vectors))[components]
    if placed.all() or placed.sum() < clusters:
        return slice(None)
    logger.warning(
        "%s of %s nodes lie in components that the leading eigenvectors say nothing about; they go in cluster 0.",
        f"{np.count_nonzero(~placed):,}",
        f"{len(placed):,}",
    )
    return placed
