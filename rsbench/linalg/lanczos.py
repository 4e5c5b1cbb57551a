"""Block Lanczos with thick restarts, in a basis of fixed size."""

from dataclasses import dataclass

import numpy as np

from rsbench.linalg.eigenpairs import Which, best_first
from rsbench.linalg.operator import Operator
from rsbench.linalg.orthonormal import orthonormalize
from rsbench.linalg.random import draw_key


@dataclass(frozen=True)
class RitzEstimates:
    """Ritz values, best first, with their coordinates in the basis and the norms of their residuals."""

    values: np.ndarray
    coordinates: np.ndarray
    residuals: np.ndarray


class BlockLanczos:
    """Keeps A V = V T + W C: V is the first `filled` columns of the basis, and W the next `width`."""

    def __init__(self, operator: Operator, width: int, capacity: int, rng: np.random.Generator) -> None:
        self.operator, self.width, self.capacity, self._rng = operator, width, capacity, rng
        self.basis = operator.allocate(capacity + width, step=width)
        self.filled = 0
        self._coupled_from = 0  # The first column of V that C involves.
        self._projected = np.zeros((capacity + width, capacity))  # T above C.
        operator.randomize(self.basis[:width], "uniform", draw_key(rng))
        orthonormalize(operator, self.basis[:width], rng)

    def extend(self) -> None:
        """Move W into V, at the cost of one block product."""
        operator, basis = self.operator, self.basis
        old, new, end = self.filled, self.filled + self.width, self.filled + 2 * self.width
        operator.multiply(basis[old:new], basis[new:end])
        # Removing the large known parts first leaves the full pass only rounding errors, so one such pass is enough.
        recent = basis[self._coupled_from : new]
        diagonal = operator.inner(basis[old:new], basis[new:end])
        known = np.vstack([self._projected[old:new, self._coupled_from : old].T, diagonal])
        operator.combine(recent, -known, basis[new:end], add=True)
        column = orthonormalize(operator, basis[:end], self._rng, done=new)
        column[self._coupled_from : new] += known
        self._projected[:end, old:new] = column
        self.filled, self._coupled_from = new, old

    def estimates(self, which: Which) -> RitzEstimates:
        filled = self.filled
        values, coordinates = np.linalg.eigh(self._projected[:filled, :filled], UPLO="U")
        order = best_first(values, which)
        coupling = self._projected[filled : filled + self.width, :filled]
        return RitzEstimates(
            values[order], coordinates[:, order], np.linalg.norm(coupling @ coordinates, axis=0)[order]
        )

    def restart(self, estimates: RitzEstimates, keep: int) -> None:
        """Shrink V to its `keep` best Ritz vectors."""
        filled, width = self.filled, self.width
        kept = estimates.coordinates[:, :keep]
        self.operator.combine(self.basis[:filled], kept, self.basis[:keep])
        self.operator.combine(self.basis[filled : filled + width], np.eye(width), self.basis[keep : keep + width])
        coupling = self._projected[filled : filled + width, :filled] @ kept
        self._projected[:] = 0
        self._projected[: keep + width, :keep] = np.vstack([np.diag(estimates.values[:keep]), coupling])
        self.filled, self._coupled_from = keep, 0
