"""The krylov solver on the regularised Laplacian, whose small gaps make it the hard case."""

from typing import Any

from .support.problem import SolveSuite, problem_of
from .support.profile import QUICK_GRAPH, SEEDS, by_profile
from .support.timing import samples, unit


class Laplacian(SolveSuite):
    """The first tolerance is met in float32, and the second needs float64."""

    version = "1"
    params = ([1e-3, 1e-6], by_profile([QUICK_GRAPH], ["dblp"]))
    param_names = ("tol", "dataset")

    def setup(self, tol: float, dataset: str) -> None:
        rank = 32 if dataset == "dblp" else None
        self.problem = problem_of(f"krylov:tol={tol}", dataset, "regularized-laplacian", rank)

    def time_solve(self, tol: float, dataset: str) -> None:
        self.timed_solve()

    @unit("residual")
    def track_residual(self, tol: float, dataset: str) -> dict[str, Any]:
        return samples(map(self.problem.residual, SEEDS))
