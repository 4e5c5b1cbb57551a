"""Descriptions that the terminal and the documents share."""

from rsbench.report.runs import Run
from rsbench.report.summary import CaseSummary
from rsbench.report.units import counted


def describe_case(case: CaseSummary) -> str:
    key = case.key
    repeats = sorted({len(solver.trials) for solver in case.solvers})
    parts = [
        *(counted(count, noun) for noun in ("node", "edge") if (count := case.fact(f"{noun}s")) is not None),
        f"{key.matrix} matrix",
        f"rank {key.rank} ({key.which})",
        counted(key.clusters, "spherical cluster" if key.spherical else "cluster"),
        counted(key.threads, "thread"),
        (f"{repeats[0]} to " if len(repeats) > 1 else "") + counted(repeats[-1], "repeat"),
    ]
    return ", ".join(parts)


def describe_missing(runs: list[Run]) -> str:
    missing = sum(sum(run.missing.values()) for run in runs)
    if not missing:
        return ""
    return f"The results are incomplete: no record of {counted(missing, 'planned trial')}. The same command resumes."
