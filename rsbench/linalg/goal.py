"""How accurate an answer must be."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsbench.compiling import jitable
from rsbench.spec import require

ROUGH = 0.01
ROUNDINGS = 16  # Residuals reach this many rounding errors of the matrix norm, and no less.
FLOOR = ROUNDINGS * float(np.finfo(np.float64).eps)
# Eigenvalues closer than this share of the norm count as copies of one. A lower value tells more of them apart, and
# makes every solve that ends in a true tie work longer.
TIED = 1e-12
NEAR_ZERO = 1e-13  # Of the norm. Any method reaches this residual, which no share of a zero eigenvalue allows.


class Bounds(NamedTuple):
    """A `Goal` as a kernel takes it, with 0 in place of None."""

    error: float
    tol: float
    residual: float


@dataclass(frozen=True)
class Goal:
    """Each bound that is not None must be met.

    Attributes
    ----------
    error
        On the estimated subspace error.
    tol
        On each residual norm, as a share of its eigenvalue.
    residual
        On each residual norm, as a share of the matrix norm.
    """

    error: float | None = ROUGH
    tol: float | None = None
    residual: float | None = None

    def __post_init__(self) -> None:
        names = "The subspace error", "The tolerance tol", "The residual"
        for name, value in zip(names, (self.error, self.tol, self.residual), strict=True):
            if value is not None:
                require(0 < value < 1, f"{name} must lie between 0 and 1, not {value}.")

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.error or 0.0, self.tol or 0.0, self.residual or 0.0)

    def allowed_residual(self, value: float, norm: float) -> float:
        return allowed_residual(self.bounds, value, norm)

    def allowed_residuals(self, values: np.ndarray, norm: float) -> np.ndarray:
        bounds = self.bounds
        return np.array([allowed_residual(bounds, value, norm) for value in values.tolist()])


@jitable
def allowed_residual(bounds: Bounds, value: float, norm: float) -> float:
    """The largest residual norm of a pair. `tol` has a floor, for values near zero."""
    allowed = bounds.residual * norm if bounds.residual else math.inf
    if bounds.tol:
        allowed = min(allowed, max(bounds.tol * abs(value), min(bounds.tol, NEAR_ZERO) * norm))
    return allowed
