"""What accuracy each solver reached, and how soon."""

from rsbench.report import units
from rsbench.report.answer import verdicts
from rsbench.report.charts.accuracy import scree_chart, tradeoff_chart
from rsbench.report.charts.marks import KERNEL_KEY, Looks
from rsbench.report.document import Block, Cell, Chart, Table
from rsbench.report.sections.cells import median_cell, solver_cell
from rsbench.report.summary import CaseSummary, SolverSummary
from rsbench.report.tradeoffs import Target, families, fastest_to_reach, pareto_front, targets
from rsbench.report.units import number_cell


def accuracy_blocks(case: CaseSummary, looks: Looks) -> list[Block]:
    if not any(solver.seconds and solver.values(t.field) for solver in case.solvers for t in targets(case)):
        return []
    caption = (
        f"Median time against median accuracy on {case.title}. A line joins the settings of one solver, and a "
        "vertical stroke spans the repeats. "
        f"Nothing is both faster and more accurate than a point on the Pareto front. {KERNEL_KEY}"
    )
    chart = Chart(f"{case.title} time against accuracy", tradeoff_chart(case, looks), caption)
    return [chart, _error_table(case, looks)]


def spectrum_blocks(case: CaseSummary) -> list[Block]:
    eigenvalues, rank = case.fact("reference_eigenvalues"), case.key.rank
    if not eigenvalues:
        return []
    caption = f"Scree plot: the reference's leading eigenvalues on {case.title}. Filled marks are within the rank."
    if len(eigenvalues) > rank:
        last, following = eigenvalues[rank - 1 : rank + 1]
        caption += f" The last of those is {last:.6g}, and the next is {following:.6g}."
    return [Chart(f"{case.title} scree plot", scree_chart(eigenvalues, rank), caption)]


def time_to_reach_table(case: CaseSummary, looks: Looks) -> Table:
    winners = {verdict.target: verdict.winners for verdict in verdicts(case)}
    shown = targets(case)
    rows = [
        [solver_cell(members[0], looks, name), *(_reach_cell(members, t, winners.get(t, [])) for t in shown)]
        for name, members in families(case).items()
    ]
    caption = (
        "Time to reach each accuracy: the median time of the solver's fastest setting, among those run, that gets "
        "there in every repeat. The winner, and any within noise of it, are in bold."
    )
    return Table(["Solver", *(target.label for target in shown)], rows, caption)


def _reach_cell(members: list[SolverSummary], target: Target, winners: list[SolverSummary]) -> Cell:
    best = fastest_to_reach(members, target)
    if best is None:
        ran = any(trial["status"] != "unavailable" for solver in members for trial in solver.trials)
        return Cell("not reached" if ran else "unavailable")
    setting = f"({best.knob}={best.options[best.knob]}) " if len(members) > 1 and best.knob in best.options else ""
    return Cell(setting + units.seconds(best.time), best.time, strong=best in winners)


def _error_table(case: CaseSummary, looks: Looks) -> Table:
    fronts = {"residual": pareto_front(case, "residual"), "ARI": pareto_front(case, "ari_reference")}
    rows: list[list[Cell | str]] = [
        [
            solver_cell(solver, looks),
            median_cell(solver, "residual", units.error),
            number_cell(max(solver.values("residual"), default=None), units.error),
            median_cell(solver, "eigenvalue_error", units.error),
            median_cell(solver, "subspace_error", units.error),
            ", ".join(name for name, front in fronts.items() if solver in front),
        ]
        for solver in case.solvers
        if solver.measured
    ]
    columns = ["Solver", "Residual", "Worst residual", "Eigenvalue error", "Subspace error", "On the Pareto front of"]
    caption = "Errors of the eigenpairs: medians, but for the worst residual."
    if case.fact("subspace_error") is None:
        caption += " No subspace error was recorded."
    return Table(columns, rows, caption).without_empty_columns()
