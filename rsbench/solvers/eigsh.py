"""ARPACK's implicitly restarted Lanczos method, through scipy."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import linalg

from rsbench.linalg.eigenpairs import Eigenpairs, Which
from rsbench.linalg.matrix import GraphMatrix, Kernel
from rsbench.solvers.degenerate import with_degenerate_cases
from rsbench.solvers.protocol import Solver


@dataclass(frozen=True)
class EigshOptions:
    tol: float = 1e-5
    kernel: Kernel = "scipy"


@with_degenerate_cases
def eigsh(matrix: GraphMatrix, rank: int, which: Which, options: EigshOptions, rng: np.random.Generator) -> Eigenpairs:
    """Run Lanczos from a seeded start."""
    start = rng.uniform(-1, 1, matrix.size)
    return Eigenpairs(*linalg.eigsh(matrix.to_scipy(), rank, which=which, tol=options.tol, v0=start))


SOLVER = Solver("eigsh", "ARPACK", eigsh, EigshOptions, tolerance="eigenvalue", sweep=("tol", (1e-1, 1e-2, 1e-3, 1e-6)))
