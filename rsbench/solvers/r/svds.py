"""RSpectra::svds, with the package's defaults. On a symmetric matrix it runs Lanczos on the matrix itself."""

from rsbench.solvers.limits import SINGLE_VECTOR
from rsbench.solvers.r.bridge import r_solver
from rsbench.solvers.r.eigs import SpectraOptions
from rsbench.solvers.tolerance import EIGENVALUE_SWEEP

SOLVER = r_solver(
    "r-svds",
    "RSpectra",
    "svds",
    "restarted Lanczos",
    SpectraOptions,
    targets=("LM",),
    tolerance="eigenvalue",
    sweep=EIGENVALUE_SWEEP,
    limits=SINGLE_VECTOR,
)
