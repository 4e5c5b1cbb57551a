"""Random projection: Algorithm 2 of Zhang, Guo and Chang."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from rsbench.linalg.eigenpairs import Eigenpairs, Which
from rsbench.linalg.matrix import GraphMatrix, Kernel
from rsbench.linalg.operator import Operator
from rsbench.linalg.orthonormal import draw_block, keep_independent, orthonormalize, project, ritz_pairs
from rsbench.linalg.random import Distribution
from rsbench.solvers.protocol import Solver
from rsbench.spec import require

# Two products in float32 blur an eigenvector whose value is this many times smaller than the largest.
_SINGLE_PRECISION_RANGE = 30


@dataclass(frozen=True)
class ProjectionOptions:
    r: int = field(default=10, metadata={"aliases": ("oversampling",)})
    q: int = field(default=2, metadata={"aliases": ("power",)})
    distribution: Distribution = "gaussian"
    kernel: Kernel = "tuned"
    precision: Literal["auto", "float64"] = "auto"

    def __post_init__(self) -> None:
        require(self.r >= 0, f"The oversampling r must not be negative, but is {self.r}.")
        require(self.q >= 0, f"The power q must not be negative, but is {self.q}.")


def random_projection(
    operator: Operator, rank: int, which: Which, options: ProjectionOptions, rng: np.random.Generator, keep: int
) -> Eigenpairs:
    """The `keep` best eigenpairs within the range of A^(2q+1) Ω, where Ω has rank + r columns."""
    basis = draw_block(operator, min(rank + options.r, operator.size), options.distribution, rng)
    spare = operator.allocate(len(basis))
    for _ in range(options.q):
        operator.multiply(basis, spare)
        operator.multiply(spare, basis)
        keep_independent(operator, basis, rng)  # Raw powers collapse onto the top eigenvector.
    operator.multiply(basis, spare)
    basis, spare = spare, basis
    orthonormalize(operator, basis, rng)
    projected = project(operator, basis, spare)
    del spare  # The result takes its place in memory.
    return ritz_pairs(operator, basis, projected, keep, which)


def _solve(
    matrix: GraphMatrix,
    rank: int,
    which: Which,
    options: ProjectionOptions,
    rng: np.random.Generator,
    extra: bool = False,
) -> Eigenpairs:
    keep = rank + options.r if extra else rank
    operator = matrix.operator(options.kernel)
    if options.precision == "auto" and operator.dtype == np.float32:
        pairs = random_projection(operator, rank, which, options, rng, keep)
        sizes = np.abs(pairs.values[:rank])
        if sizes.max() <= _SINGLE_PRECISION_RANGE * sizes.min():
            return pairs
    return random_projection(operator.in_double_precision(), rank, which, options, rng, keep)


SOLVER = Solver(
    name="projection",
    summary="Random projection with power iterations (the paper's Algorithm 2)",
    function=_solve,
    options=ProjectionOptions,
    origin="rsbench",
    sweep=("q", (0, 1, 2, 4, 8, 16)),
    limits=(("close-eigenvalues", "A fixed number of powers cannot separate eigenvalues that are this close."),),
    approximation=partial(_solve, extra=True),
)
