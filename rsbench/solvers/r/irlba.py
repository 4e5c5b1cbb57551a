"""irlba::irlba, with the package's defaults."""

from rsbench.solvers.limits import MIXED_SIGNS, SINGLE_VECTOR
from rsbench.solvers.r.bridge import r_solver
from rsbench.solvers.tolerance import NORM_SWEEP, ToleranceOptions

SOLVER = r_solver(
    "r-irlba",
    "irlba",
    "irlba",
    "restarted bidiagonalisation",
    ToleranceOptions,
    targets=("LM",),
    tolerance="norm",
    sweep=NORM_SWEEP,
    limits=(*SINGLE_VECTOR, *MIXED_SIGNS),
)
