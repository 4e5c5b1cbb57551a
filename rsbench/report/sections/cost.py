"""What each solver cost, and where its time went."""

from statistics import median

from rsbench.report import units
from rsbench.report.charts.cost import memory_chart, time_chart, timeline_chart
from rsbench.report.charts.marks import KERNEL_KEY, Looks
from rsbench.report.document import Block, Cell, Chart, Table, Text
from rsbench.report.sections.cells import median_cell, solver_cell
from rsbench.report.summary import CaseSummary, SolverSummary
from rsbench.report.tradeoffs import families, speed_up_splits
from rsbench.report.units import number_cell


def summary_table(case: CaseSummary, looks: Looks) -> Table:
    columns = ["Solver", "Median time", "Fastest", "Slowest", "Speed-up", "Peak memory", "Residual", "ARI", "Status"]
    rows: list[list[Cell | str]] = [
        [
            solver_cell(solver, looks),
            number_cell(solver.time if solver.seconds else None, units.seconds),
            *(
                number_cell(end(solver.seconds) if solver.spread is not None else None, units.seconds)
                for end in (min, max)
            ),
            number_cell(case.speed_up(solver), units.ratio),
            median_cell(solver, "peak_memory_bytes", units.size),
            median_cell(solver, "residual", units.error),
            median_cell(solver, "ari_reference", units.score),
            Cell(solver.status, strong=not solver.valid),
        ]
        for solver in case.solvers
    ]
    caption = "Medians over the repeats. ARI is against the reference's clusters."
    if case.baseline:
        caption += f" Speed-up is against {case.baseline.spec}, at whatever accuracy each solver reached."
    return Table(columns, rows, caption).without_empty_columns()


def time_blocks(case: CaseSummary, looks: Looks) -> list[Block]:
    timed = [solver for solver in case.solvers if solver.seconds]
    if not timed:
        return [summary_table(case, looks)]
    caption = f"Solve time on {case.title}. {_bar_key(timed)}"
    return [summary_table(case, looks), Chart(f"{case.title} time", time_chart(timed, looks), caption)]


def memory_blocks(case: CaseSummary, looks: Looks) -> list[Block]:
    blocks: list[Block] = []
    if measured := [solver for solver in case.solvers if solver.values("peak_memory_bytes")]:
        methods = ", ".join(sorted({method for solver in measured for method in solver.values("memory_method")}))
        caption = f"Peak memory on {case.title}{f' (measured by: {methods})' if methods else ''}. {_bar_key(measured)}"
        blocks.append(Chart(f"{case.title} memory", memory_chart(measured, looks), caption))
    traced = [[s for s in members if any(s.values("memory_timeline"))] for members in families(case).values()]
    if shown := [members[len(members) // 2] for members in traced if members]:
        caption = (
            f"Memory during one untimed solve on {case.title}, for one setting of each solver. It is polled, so it "
            f"can miss a brief peak. {KERNEL_KEY}"
        )
        blocks.append(Chart(f"{case.title} memory timeline", timeline_chart(shown, looks), caption))
    return blocks


def stage_blocks(case: CaseSummary, looks: Looks) -> list[Block]:
    timed = [solver for solver in case.solvers if solver.seconds]
    if not timed:
        return []
    stages = list(dict.fromkeys(name for solver in timed for each in solver.values("stage_seconds") for name in each))
    columns = ["Solver", "Solve", *(name.capitalize() for name in stages), "Share outside products", "k-means"]
    columns += ["Matrix-vector products", "Passes", "Bytes moved"]
    rows = [
        [
            solver_cell(solver, looks),
            number_cell(solver.time, units.seconds),
            *(number_cell(solver.stage_time(name), units.seconds) for name in stages),
            number_cell(_share_outside_products(solver), units.percent),
            median_cell(solver, "cluster_seconds", units.seconds),
            median_cell(solver, "matvecs", units.count),
            median_cell(solver, "passes", units.count),
            median_cell(solver, "bytes_moved", units.size),
        ]
        for solver in timed
    ]
    caption = "Medians. Products is the time in the sparse products. k-means follows the solve and is not part of it."
    return [Table(columns, rows, caption).without_empty_columns(), *_sampling_table(case, looks), *_splits(case, looks)]


def _bar_key(solvers: list[SolverSummary]) -> str:
    key = "Bars are medians, and whiskers span the repeats. Solid bars are on rsbench's tuned kernel."
    return key if all(solver.valid for solver in solvers) else f"{key} † marks a solver with a faulty trial."


def _share_outside_products(solver: SolverSummary) -> float | None:
    rest = solver.seconds_without("products")
    return median(rest) / solver.time if rest else None


def _sampling_table(case: CaseSummary, looks: Looks) -> list[Block]:
    rows = [
        [
            solver_cell(solver, looks),
            number_cell(solver.time, units.seconds),
            number_cell(case.speed_up(solver), units.ratio),
            number_cell(median(without), units.seconds),
            number_cell(case.speed_up(solver, "sampling"), units.ratio),
        ]
        for solver in case.solvers
        if (without := solver.seconds_without("sampling"))
    ]
    columns = ["Solver", "With sampling", "Speed-up with", "Without sampling", "Speed-up without"]
    caption = "With and without the time to draw the sample. Every other figure in this report includes it."
    return [Table(columns, rows, caption)] if rows else []


def _splits(case: CaseSummary, looks: Looks) -> list[Block]:
    splits = speed_up_splits(case)
    if not splits or case.baseline is None:
        hint = (
            "These speed-ups mix algorithm and kernel. To split them, also run the baseline with kernel=tuned, "
            "or rsbench's solvers with kernel=scipy."
        )
        mixed = case.baseline and case.baseline.stock and any(solver.kernel == "tuned" for solver in case.solvers)
        return [Text(hint, "note")] if mixed else []
    rows: list[list[Cell | str]] = [
        [
            solver_cell(split.solver, looks),
            *(number_cell(x, units.ratio) for x in (case.speed_up(split.solver), split.algorithm, split.kernel)),
            f"{split.common_kernel} kernel",
        ]
        for split in splits
    ]
    caption = (
        f"Speed-up over {case.baseline.spec} = algorithm × kernel. The algorithm's factor compares the two on one "
        "kernel, and the rest is the kernel's. Below 1× is a loss. The split depends on which kernel is shared."
    )
    return [Table(["Solver", "Speed-up", "Algorithm", "Kernel", "Algorithms compared on"], rows, caption)]
