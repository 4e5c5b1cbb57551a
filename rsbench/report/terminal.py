"""The summary table for a terminal: plain text in 80 columns, with every name whole."""

import textwrap
from statistics import median

from rsbench.report import units
from rsbench.report.answer import caveats, conclusions
from rsbench.report.escape import printable
from rsbench.report.runs import Run
from rsbench.report.summary import CaseSummary, SolverSummary
from rsbench.report.wording import describe_baseline, describe_case, describe_missing

WIDTH = 80
_HEADINGS = ["median", "spread", "speed-up", "memory", "residual", "ARI"]
_PLAIN_SIGNS = str.maketrans({"×": "x", "≤": "<=", "≥": ">="})


def summary_text(cases: list[CaseSummary], runs: list[Run]) -> str:
    parts = ["\n".join(_case_lines(case)) for case in cases] or ["No trials are recorded."]
    parts += ["\n".join(_wrap(missing))] if (missing := describe_missing(runs)) else []
    return "\n\n".join(parts).translate(_PLAIN_SIGNS)


def _case_lines(case: CaseSummary) -> list[str]:
    key = "Spread is (slowest - fastest) / median; memory is the solve's peak; ARI is against the reference's clusters."
    return [
        *_wrap(f"{case.title}: {describe_case(case)}"),
        "",
        *_table([row for solver in case.solvers for row in _rows(case, solver)]),
        *_wrap(describe_baseline(case) + key),
        "",
        *(line for sentence in conclusions(case) for line in _wrap(sentence)),
        *(line for caveat in caveats(case) for line in _wrap(f"Note: {caveat}")),
    ]


def _rows(case: CaseSummary, solver: SolverSummary) -> list[list[str]]:
    """A row is a name and either its figures or nothing more."""
    name, status = printable(solver.spec), [] if solver.valid else [[f"  {solver.status}"]]
    if not solver.seconds:
        return [[f"{name}  {solver.status}"]]
    figures = [
        (solver.time, units.seconds),
        (solver.spread, units.percent),
        (case.speed_up(solver), units.ratio),
        (solver.median("peak_memory_bytes"), units.size),
        (solver.median("residual"), units.error),
        (solver.median("ari_reference"), units.score),
    ]
    rows = [[name, *(units.number_cell(*figure).text or "-" for figure in figures)], *status]
    if without := solver.seconds_without("sampling"):
        speed_up = units.number_cell(case.speed_up(solver, "sampling"), units.ratio).text or "-"
        rows.append(["  less sampling time", units.seconds(median(without)), "", speed_up, "", "", ""])
    return rows


def _table(rows: list[list[str]]) -> list[str]:
    rows = [["solver", *_HEADINGS], *rows]
    full = [row for row in rows if len(row) > 1]
    widths = [2 + max(len(row[column]) for row in full) for column in range(1, len(rows[0]))]
    name_width = min(max(len(row[0]) for row in full), WIDTH - sum(widths))
    lines = []
    for name, *figures in rows:
        if figures and len(name) > name_width:  # A long name takes a line of its own.
            lines.append(name)
            name = ""
        lines.append((name.ljust(name_width) + "".join(map(str.rjust, figures, widths))).rstrip())
    rule = "-" * (name_width + sum(widths))
    return [lines[0], rule, *lines[1:], rule]


def _wrap(text: str) -> list[str]:
    plain = printable(text).translate(_PLAIN_SIGNS)
    return textwrap.wrap(plain, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
