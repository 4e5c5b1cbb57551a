"""Put the sections of a report in order: the answer first, then the evidence."""

import logging

from rsbench.report.answer import caveats, conclusions, listed, verdicts
from rsbench.report.asv_results import AsvResult
from rsbench.report.charts.marks import Looks
from rsbench.report.document import Block, Document, Section, Text
from rsbench.report.history import asv_histories, case_histories
from rsbench.report.runs import Run
from rsbench.report.sections.accuracy import accuracy_blocks, spectrum_blocks, time_to_reach_table
from rsbench.report.sections.agreement import cluster_blocks
from rsbench.report.sections.cost import memory_blocks, summary_table, time_blocks
from rsbench.report.sections.history import history_answer, history_section
from rsbench.report.sections.provenance import faults_section, provenance_section
from rsbench.report.sections.stages import stage_blocks
from rsbench.report.style import solver_looks
from rsbench.report.summary import CaseSummary, summarise
from rsbench.report.wording import describe_case, describe_missing

logger = logging.getLogger(__name__)

MOST_DETAILED_CASES = 12


def compose_report(runs: list[Run], benchmarks: list[AsvResult]) -> Document:
    cases = summarise(runs)
    current = [case for case in cases if not _superseded(case, cases)]
    histories = case_histories(cases) + asv_histories(benchmarks)
    looks = solver_looks(sorted(solver.name for case in cases for solver in case.solvers))
    if len(current) > MOST_DETAILED_CASES:
        logger.warning("Of %d cases, the first %d get charts; the rest get a table.", len(current), MOST_DETAILED_CASES)

    answer: list[Block] = [Text(missing, "warning")] if (missing := describe_missing(runs)) else []
    for case in current:
        answer += [Section(case.title, _answer(case, looks))] if len(current) > 1 else _answer(case, looks)
    answer += history_answer(histories) if histories else []
    blocks: list[Block] = [Section("Answer", answer or [Text("Nothing is recorded yet.", "lead")])]
    for case in current[:MOST_DETAILED_CASES]:
        blocks += [Section(case.title, _evidence(case, looks))] if len(current) > 1 else _evidence(case, looks)
    blocks += [history_section(histories)] if histories else []
    if others := [case for case in cases if case not in current[:MOST_DETAILED_CASES]]:
        blocks.append(Section("Other cases", [Section(case.title, [summary_table(case, looks)]) for case in others]))
    blocks += [faults_section(cases, runs)] if runs else []
    return Document(_title(current, bool(histories)), [*blocks, provenance_section(runs, benchmarks)], _byline(runs))


def _superseded(case: CaseSummary, cases: list[CaseSummary]) -> bool:
    """Newer code has since run all of its solvers on the same problem."""
    return any(
        other.key.across_code() == case.key.across_code()
        and other.finished > case.finished
        and {solver.spec for solver in case.solvers} <= {solver.spec for solver in other.solvers}
        for other in cases
    )


def _title(cases: list[CaseSummary], has_history: bool) -> str:
    if not cases:
        return "Benchmarks over commits" if has_history else "Eigensolver benchmark"
    graphs = list(dict.fromkeys(case.graph_name for case in cases))
    return f"Eigensolvers on {listed(graphs) if len(graphs) <= 2 else f'{len(graphs)} graphs'}"


def _byline(runs: list[Run]) -> str:
    cpus = {machine.get("cpu") for run in runs for machine in run.provenance.get("machines", {}).values()}
    days = sorted({trial["finished"][:10] for run in runs for trial in run.records if trial.get("finished")})
    period = " to ".join(dict.fromkeys(days[:1] + days[-1:]))
    return " · ".join(filter(None, ["rsbench report", *sorted(filter(None, cpus)), period]))


def _answer(case: CaseSummary, looks: Looks) -> list[Block]:
    synthetic = " The graph is synthetic: results on a real network can differ." if case.fact("synthetic") else ""
    return [
        Text(f"{describe_case(case)}.{synthetic}"),
        *(Text(sentence, "lead") for sentence in conclusions(case)),
        *(Text(caveat, "warning") for caveat in caveats(case)),
        *([time_to_reach_table(case, looks)] if verdicts(case) else []),
    ]


def _evidence(case: CaseSummary, looks: Looks) -> list[Block]:
    parts = {
        "Time": time_blocks(case, looks),
        "Memory": memory_blocks(case, looks),
        "Time against accuracy": accuracy_blocks(case, looks),
        "Clusters": cluster_blocks(case, looks),
        "Spectrum": spectrum_blocks(case),
        "Stages and kernels": stage_blocks(case, looks),
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]
