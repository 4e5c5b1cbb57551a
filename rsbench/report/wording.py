"""Descriptions that the terminal and the documents share."""

from rsbench.report.runs import Run
from rsbench.report.summary import CaseSummary
from rsbench.report.units import counted


def describe_case(case: CaseSummary) -> str:
    key, workers = case.key, case.fact("workers")
    repeats = sorted({len(solver.trials) for solver in [s for s in case.solvers if s.measured] or case.solvers})
    parts = [
        *(counted(count, noun) for noun in ("node", "edge") if (count := case.fact(f"{noun}s")) is not None),
        f"{key.matrix} matrix",
        f"rank {key.rank} ({key.which})",
        counted(key.clusters, "spherical cluster" if key.spherical else "cluster"),
        counted(key.threads, "thread") + (f" on {counted(workers, 'Dask worker')}" if workers else ""),
        (f"{repeats[0]} to " if len(repeats) > 1 else "") + counted(repeats[-1], "repeat"),
    ]
    return ", ".join(parts)


def describe_baseline(case: CaseSummary) -> str:
    """With its tolerance, which a bare name does not show."""
    if case.baseline is None:
        return ""
    tol = case.baseline.options.get("tol")
    default = f" (tol={tol:g})" if isinstance(tol, int | float) and "tol=" not in case.baseline.spec else ""
    return f"Speed-up is against {case.baseline.spec}{default}, at whatever accuracy each solver reached. "


def describe_missing(runs: list[Run]) -> str:
    missing = sum(sum(run.missing.values()) for run in runs)
    if not missing:
        return ""
    return f"The results are incomplete: no record of {counted(missing, 'planned trial')}. The same command resumes."
