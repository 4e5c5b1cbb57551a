"""From a SPEC to a solver that is ready to run."""

from importlib import import_module
from typing import Any

from rsbench.errors import InputError, unknown_name
from rsbench.solvers.protocol import ConfiguredSolver, Solver
from rsbench.spec import build_options, parse_spec

# Each is the SOLVER of its module, which is imported on first use.
BUILT_IN = {
    "projection": "projection",
    "sampling": "sampling",
    "krylov": "krylov",
    "eigsh": "eigsh",
    "lobpcg": "lobpcg",
    "dense": "dense",
}


def solver_names() -> list[str]:
    """The built-in solvers."""
    return list(BUILT_IN)


def resolve_solver(spec: str, **options: Any) -> ConfiguredSolver:
    """Find the solver that a SPEC names and check its options; keywords add to those in the SPEC."""
    name, written = parse_spec(spec)
    if twice := written.keys() & options.keys():
        raise InputError(f"Option {min(twice)!r} is given both in {spec!r} and as a keyword.")
    solver = _find(name)
    return ConfiguredSolver(spec, solver, build_options(solver.options, written | options, name))


def _find(name: str) -> Solver:
    if name not in BUILT_IN:
        raise unknown_name("solver", name, solver_names())
    return import_module(f"rsbench.solvers.{BUILT_IN[name]}").SOLVER
