"""scipy's LOBPCG."""

import numpy as np
from scipy.sparse import linalg

from rsbench.linalg.eigenpairs import Eigenpairs, Which
from rsbench.linalg.matrix import GraphMatrix
from rsbench.solvers.degenerate import with_degenerate_cases
from rsbench.solvers.eigsh import EigshOptions
from rsbench.solvers.protocol import Solver


@with_degenerate_cases
def lobpcg(matrix: GraphMatrix, rank: int, which: Which, options: EigshOptions, rng: np.random.Generator) -> Eigenpairs:
    """Iterate on a seeded block."""
    start = rng.uniform(-1, 1, (matrix.size, rank))
    return Eigenpairs(*linalg.lobpcg(matrix.to_scipy(), start, tol=options.tol, maxiter=1000))


SOLVER = Solver("lobpcg", "LOBPCG", lobpcg, EigshOptions, tolerance="eigenvalue", sweep=("tol", (1e-2, 1e-3, 1e-6)))
