"""How solve time grows with the edges and the rank, and falls with the threads."""

from .support.inputs import skip_if_absent
from .support.problem import SolveSuite, problem_of
from .support.profile import by_profile

# At the default q=2, projection finds no eigenvector of the larger graphs here, and a rejected answer has no time.
SOLVERS = ["projection:q=4", "sampling", "krylov"]
DEGREE = 40


def _block_model(edges: int, communities: int = 4) -> str:
    """The ratio keeps five in six edges inside a community, and so keeps the gap, whatever their number."""
    return f"sbm:n={2 * edges // DEGREE},k={communities},degree={DEGREE},ratio={0.2 / (communities - 1):.4f}"


class Edges(SolveSuite):
    version = "1"
    params = (SOLVERS, by_profile([10_000, 100_000, 1_000_000], [10_000_000]))
    param_names = ("solver", "edges")

    def setup(self, solver: str, edges: int) -> None:
        self.problem = problem_of(solver, _block_model(edges))

    def time_solve(self, solver: str, edges: int) -> None:
        self.timed_solve()


class Rank(SolveSuite):
    """As many communities as the rank."""

    version = "1"
    params = (SOLVERS, by_profile([2, 8], [32, 64]))
    param_names = ("solver", "rank")

    def setup(self, solver: str, rank: int) -> None:
        self.problem = problem_of(solver, _block_model(200_000, rank))

    def time_solve(self, solver: str, rank: int) -> None:
        self.timed_solve()


class Threads(SolveSuite):
    version = "1"
    params = (SOLVERS, [1, 2, 4, 8])
    param_names = ("solver", "threads")

    def setup(self, solver: str, threads: int) -> None:
        with skip_if_absent():
            from rsbench.linalg.threads import available_threads
        if threads > available_threads():
            raise NotImplementedError(f"this machine has fewer than {threads} cores")
        self.problem = problem_of(solver, _block_model(1_000_000), threads=threads)

    def time_solve(self, solver: str, threads: int) -> None:
        self.timed_solve()
