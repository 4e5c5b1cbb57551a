"""Signs and residuals of eigenvectors that stay on the workers."""

from collections.abc import Hashable

import numpy as np
from scipy.sparse import csr_array

from rsbench.partitioned.arrays import PartitionedArray
from rsbench.partitioned.blocks import node_scales
from rsbench.partitioned.operator import PartitionedMatrix
from rsbench.partitioned.part import Part


def fix_signs(vectors: PartitionedArray) -> None:
    """Make each vector's entry of largest magnitude positive, as `Eigenpairs.with_fixed_signs` does."""
    highest, deepest = np.max(vectors.team.run(_extremes, vectors.name), axis=0)
    vectors.team.run(_scale_columns, vectors.name, np.where(highest < deepest, -1.0, 1.0))


def gram_matrices(matrix: PartitionedMatrix, values: np.ndarray, vectors: PartitionedArray) -> np.ndarray:
    """VᵀV and RᵀR, for R = AV − VΛ. The product is scipy's in float64, and so a check on the tuned kernel."""
    scaled = matrix.team.handle()
    matrix.team.run(_scale_rows, vectors.name, scaled.name, matrix.regularizer)
    return np.sum(matrix.team.run(_gram_matrices, vectors.name, scaled.name, values, matrix.regularizer), axis=0)


def _extremes(part: Part, name: Hashable) -> np.ndarray:
    columns = part.held[name].T
    return np.array([[column.max(initial=0), -column.min(initial=0)] for column in columns]).T


def _scale_columns(part: Part, name: Hashable, factors: np.ndarray) -> None:
    part.held[name] *= factors


def _scale_rows(part: Part, name: Hashable, scaled: int, regularizer: float | None) -> None:
    vectors = part.held[name]
    part.held[scaled] = vectors if regularizer is None else vectors * node_scales(part, regularizer)[:, None]


def _gram_matrices(
    part: Part, name: Hashable, scaled: int, values: np.ndarray, regularizer: float | None
) -> np.ndarray:
    vectors = part.held[name]
    residuals = np.zeros_like(vectors)
    for peer in part.ring():
        tile = part.tiles[peer]
        entries = np.ones(len(tile.indices)) if tile.values is None else tile.values
        shape = (part.rows, part.rows_of(peer))
        residuals += csr_array((entries, tile.indices, tile.indptr), shape=shape) @ part.fetch(peer, scaled)
    if regularizer is not None:
        residuals *= node_scales(part, regularizer)[:, None]
    residuals -= vectors * values
    return np.array([vectors.T @ vectors, residuals.T @ residuals])
