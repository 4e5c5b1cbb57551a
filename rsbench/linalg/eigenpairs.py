"""Eigenvalues with their vectors, and the order in which they are wanted."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Which = Literal["LA", "LM"]


def best_first(values: np.ndarray, which: Which) -> np.ndarray:
    """Indices that sort by value (LA) or by magnitude (LM), the positive one first in an exact ± pair."""
    return np.lexsort((-values, -np.abs(values) if which == "LM" else -values))


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """`values[i]` belongs to the column `vectors[:, i]`; the columns are orthonormal."""

    values: np.ndarray
    vectors: Any  # An ndarray, unless the operator keeps its rows on other machines.

    def leading(self, rank: int, which: Which) -> "Eigenpairs":
        """Keep the `rank` best pairs, best first."""
        order = best_first(self.values, which)[:rank]
        return Eigenpairs(self.values[order], self.vectors[:, order])

    def with_fixed_signs(self) -> "Eigenpairs":
        """Make each vector's entry of largest magnitude positive."""
        signs = np.array([-1.0 if column.max() < -column.min() else 1.0 for column in self.vectors.T])
        return Eigenpairs(self.values, np.multiply(self.vectors, signs, order="C"))
