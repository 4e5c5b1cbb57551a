"""What changed over commits."""

from collections.abc import Callable

from rsbench.report import units
from rsbench.report.charts.history import history_chart
from rsbench.report.document import Block, Cell, Chart, Section, Table, Text
from rsbench.report.history import RATIO_UNITS, History, Series, Step
from rsbench.report.units import counted, number_cell

_CHANGES = {"seconds": ("faster", "slower"), "bytes": ("less memory", "more memory")}


def history_answer(histories: list[History]) -> list[Block]:
    commits = {commit for history in histories for commit in history.commits}
    if not any(len(history.commits) > 1 for history in histories):
        return [Text("No benchmark has results at two commits, so there is no change to show yet.", "lead")]
    steps = [(history, series, step) for history in histories for series in history.series for step in series.steps]
    worse = sum(step.after > step.before for *_, step in steps)
    failing = sum(series.points[-1].value is None for history in histories for series in history.series)
    lines = sum(len(history.series) for history in histories)
    found = f"{counted(len(steps) - worse, 'step')} for the better and {worse} for the worse" if steps else "no step"
    lead = f"Over {counted(len(commits), 'commit')} and {counted(lines, 'benchmark')}: {found}."
    blocks: list[Block] = [Text(lead + (f" {failing} failed when last run." if failing else ""), "lead")]
    if steps:
        columns = ["Benchmark", "Case", "Change", "Ratio", "Before", "After", "Commits"]
        caption = (
            "Before and after are the levels on each side of a step. A machine that was busier during one commit's "
            "run also makes a step, so confirm one with rsbench compare."
        )
        blocks.append(Table(columns, [_step_row(*step) for step in steps], caption))
    return blocks


def history_section(histories: list[History]) -> Section:
    method = (
        "Oldest first; lower is better. Steps come from asv's step detection. A step in time or memory is marked from "
        "10% (and 1 MB) when the repeats put it beyond noise; one in accuracy from 0.01, or tenfold for a residual."
    )
    return Section("History", [Text(method, "note"), *map(_benchmark_section, histories)])


def _benchmark_section(history: History) -> Section:
    rows: list[list[Cell | str]] = [
        [
            series.subject,
            series.variant,
            *(_value_cell(point.value, history.unit) for point in (series.points[0], series.points[-1])),
            series.points[-1].commit,
        ]
        for series in history.series
    ]
    table = Table(["Case", "Variant", "First", "Latest", "Latest commit"], rows).without_empty_columns()
    caption = f"{history.benchmark} over commits ({history.setting})."
    if len(history.commits) < 2:
        return Section(history.benchmark, [table, Text(f"One commit ({history.setting}).", "note")])
    return Section(history.benchmark, [Chart(f"history {history.benchmark}", history_chart(history), caption), table])


def _formatter(unit: str) -> Callable[[float], str]:
    return {"seconds": units.seconds, "bytes": units.size}.get(unit, "{:.3g}".format)


def _value_cell(value: float | None, unit: str) -> Cell:
    return Cell("failed", strong=True) if value is None else number_cell(value, _formatter(unit))


def _step_row(history: History, series: Series, step: Step) -> list[Cell | str]:
    worse = step.after > step.before
    return [
        history.benchmark,
        ", ".join(filter(None, [series.variant, series.subject])),
        Cell(_CHANGES.get(history.unit, ("better", "worse"))[worse], strong=worse),
        number_cell(step.after / step.before if history.unit in RATIO_UNITS and step.before else None, units.ratio),
        _value_cell(step.before, history.unit),
        _value_cell(step.after, history.unit),
        f"{step.last_before} → {step.commit}",
    ]
