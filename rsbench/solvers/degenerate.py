"""The problems that iterative libraries refuse: no edges, or no room for a search space."""

from functools import wraps
from typing import Any

import numpy as np

from rsbench.linalg.eigenpairs import Eigenpairs, Which
from rsbench.linalg.matrix import GraphMatrix
from rsbench.solvers.dense import dense_eigenpairs
from rsbench.solvers.protocol import SolverFunction

# LOBPCG, the most demanding, needs five rows for each pair.
ROWS_PER_PAIR = 5
FEWEST_ROWS = 12


def with_degenerate_cases(function: SolverFunction) -> SolverFunction:
    """Answer edgeless and tiny problems directly, and pass all others to `function`."""

    @wraps(function)
    def guarded(matrix: GraphMatrix, rank: int, which: Which, options: Any, rng: np.random.Generator) -> Eigenpairs:
        if not matrix.adjacency.nnz:
            return Eigenpairs(np.zeros(rank), np.eye(matrix.size, rank))
        if matrix.size < max(ROWS_PER_PAIR * rank, FEWEST_ROWS):
            return dense_eigenpairs(matrix, rank, which)
        return function(matrix, rank, which, options, rng)

    return guarded
