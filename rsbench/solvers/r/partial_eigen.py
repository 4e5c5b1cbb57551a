"""irlba::partial_eigen, with the package's defaults. It runs irlba again, shifted, if it sees a negative eigenvalue."""

from rsbench.solvers.limits import SINGLE_VECTOR
from rsbench.solvers.r.bridge import r_solver
from rsbench.solvers.tolerance import NORM_SWEEP, ToleranceOptions

SOLVER = r_solver(
    "r-partial-eigen",
    "irlba",
    "partial_eigen",
    "irlba, shifted if need be",
    ToleranceOptions,
    targets=("LA",),
    tolerance="norm",
    sweep=NORM_SWEEP,
    limits=(
        *SINGLE_VECTOR,
        ("disconnected", "It reads each eigenvalue's sign from the first node's entries, which may be zero."),
    ),
)
