"""Block Lanczos with thick restarts, in a basis of fixed size."""

from dataclasses import dataclass

import numpy as np

from rsbench.linalg.eigenpairs import Which, best_first
from rsbench.linalg.kernels.random import draw_key
from rsbench.linalg.operator import Operator
from rsbench.linalg.orthonormal import orthonormalize

_DRY = 0.1


@dataclass(frozen=True)
class RitzEstimates:
    """Ritz values, best first, with their coordinates in the basis and the norms of their residuals."""

    values: np.ndarray
    coordinates: np.ndarray
    residuals: np.ndarray


class BlockLanczos:
    """Keeps A V = V T + W C: V is the first `filled` columns of the basis, and W the next `width`.

    Passes over the whole basis would cost more than the products. So a new block is made orthogonal to all of V only
    when a simulation of the rounding errors says that its overlap with V exceeds `slack` (Simon's partial
    reorthogonalisation).
    """

    def __init__(self, operator: Operator, width: int, capacity: int, rng: np.random.Generator) -> None:
        self.operator, self.width, self.capacity, self._rng = operator, width, capacity, rng
        self.basis = operator.allocate(capacity + width, step=width)
        self.filled = 0
        self.restarts = 0
        self._coupled_from = 0  # The first column of V that C involves.
        self._projected = np.zeros((capacity + width, capacity + width))  # T, bordered by C and its transpose.
        self._overlaps = self._rounding(capacity + width, capacity + width)  # Simulates basisᵀ basis - I.
        self._full_passes_due = 0
        operator.randomize(self.basis[:width], "uniform", draw_key(rng))
        orthonormalize(operator, self.basis[:width], rng)

    def extend(self, slack: float) -> None:
        """Move W into V, at the cost of one block product."""
        operator, basis, projected = self.operator, self.basis, self._projected
        old, new, end = self.filled, self.filled + self.width, self.filled + 2 * self.width
        current, fresh, recent = slice(old, new), slice(new, end), slice(self._coupled_from, new)

        operator.multiply(basis[current], basis[fresh])
        projected[current, current] = operator.inner(basis[current], basis[fresh])
        operator.combine(basis[recent], -projected[recent, current], basis[fresh], add=True)
        coupling = np.eye(self.width)
        if not self._full_passes_due:
            coupling = orthonormalize(operator, basis[fresh], self._rng)
            self._overlaps[:new, fresh] = self._simulate_overlap(current, coupling)
            if np.abs(self._overlaps[:new, fresh]).max() > slack:
                self._full_passes_due = 2  # The next block would inherit the overlap from the one before this.
        if self._full_passes_due:
            coupling = orthonormalize(operator, basis[:end], self._rng, done=new)[new:] @ coupling
            self._overlaps[:new, fresh] = self._rounding(new, self.width)
            self._full_passes_due -= 1
        self._overlaps[fresh, :new] = self._overlaps[:new, fresh].T
        projected[fresh, current], projected[current, fresh] = coupling, coupling.T
        self.filled, self._coupled_from = new, old

    def _simulate_overlap(self, current: slice, coupling: np.ndarray) -> np.ndarray:
        """Vᵀ W for the new W, from Vᵀ (A V_j) = (A V)ᵀ V_j and the recurrence on either side."""
        filled = current.stop
        projected, overlaps = self._projected[:filled, :filled], self._overlaps[:filled, :filled]
        norm = max(np.abs(projected).sum(axis=1).max(), np.abs(coupling).max())
        if np.linalg.svd(coupling, compute_uv=False)[-1] <= norm * np.finfo(self.operator.dtype).eps:
            return np.ones((filled, self.width))
        drift = projected @ overlaps[:, current] - overlaps @ projected[:, current]
        return (drift + norm * self._rounding(filled, self.width)) @ np.linalg.inv(coupling)

    def _rounding(self, rows: int, columns: int) -> np.ndarray:
        return np.finfo(self.operator.dtype).eps * self._rng.standard_normal((rows, columns)) / 2

    def estimates(self, which: Which) -> RitzEstimates:
        filled = self.filled
        values, coordinates = np.linalg.eigh(self._projected[:filled, :filled])
        order = best_first(values, which)
        residuals = np.linalg.norm(self._projected[filled : filled + self.width, :filled] @ coordinates, axis=0)
        return RitzEstimates(values[order], coordinates[:, order], residuals[order])

    def has_run_dry(self) -> bool:
        """Whether some of the newest block's columns found far less that is new than others did."""
        coupling = self._projected[self.filled : self.filled + self.width, : self.filled]
        sizes = np.linalg.svd(coupling, compute_uv=False)
        return bool(sizes[-1] < _DRY * sizes[0])

    def restart(self, estimates: RitzEstimates, keep: int) -> None:
        """Shrink V to its `keep` best Ritz vectors."""
        last, moved = slice(self.filled, self.filled + self.width), slice(keep, keep + self.width)
        kept = estimates.coordinates[:, :keep]
        self.operator.combine(self.basis[: self.filled], kept, self.basis[:keep])
        self.operator.combine(self.basis[last], np.eye(self.width), self.basis[moved])
        coupling = self._projected[last, : self.filled] @ kept
        self._projected[:] = 0
        self._projected[:keep, :keep] = np.diag(estimates.values[:keep])
        self._projected[moved, :keep], self._projected[:keep, moved] = coupling, coupling.T
        self._overlaps = self._rounding(*self._overlaps.shape)
        self.filled, self._coupled_from, self._full_passes_due = keep, 0, 2
        self.restarts += 1
