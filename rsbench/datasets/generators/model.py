"""The parameters of a stochastic block model, with or without degree correction."""

from dataclasses import dataclass

import numpy as np

_GRAPH_STREAM = 2**31


@dataclass(frozen=True, eq=False)
class BlockModel:
    """Nodes i < j are joined independently with probability min(1, θ_i θ_j B[g_i, g_j]).

    Attributes
    ----------
    memberships
        g: each node's community, from 0.
    links
        B: the symmetric K x K link matrix.
    propensities
        θ: positive, with a maximum of 1 in each community. All ones in the plain model.
    seed
        Seeds the edges.
    """

    memberships: np.ndarray
    links: np.ndarray
    propensities: np.ndarray
    seed: int = 0

    @property
    def n_nodes(self) -> int:
        return len(self.memberships)

    @property
    def n_communities(self) -> int:
        return len(self.links)

    @property
    def rank(self) -> int:
        return int(np.linalg.matrix_rank(self.links, hermitian=True))

    @property
    def degree_corrected(self) -> bool:
        return bool(self.propensities.min() < 1)


def graph_rng(seed: int, *chunk: int) -> np.random.Generator:
    """The random stream of a model, or of one chunk of its edges. A solver given the same seed draws other numbers."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_GRAPH_STREAM, *chunk)))


def shuffled_memberships(n_nodes: int, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Deal the nodes at random into communities whose sizes are in the given proportions, to the nearest node."""
    ends = np.rint(np.cumsum(shares) * n_nodes / np.sum(shares)).astype(np.int64)
    return rng.permutation(np.repeat(np.arange(len(shares), dtype=np.int32), np.diff(ends, prepend=0)))


def community_peaks(memberships: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The largest weight in each community."""
    peaks = np.zeros(memberships.max() + 1)
    np.maximum.at(peaks, memberships, weights)
    return peaks
