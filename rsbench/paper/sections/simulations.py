"""Section 7: each simulation's figure, its figures in a table, and a verdict on each claim."""

from collections import Counter
from collections.abc import Mapping

import pandas as pd

from rsbench.paper.sections.curves import METRIC_NAMES, curves
from rsbench.paper.sections.trials import answered, replications, trial_notes, trial_table
from rsbench.paper.simulations import SIMULATIONS, Simulation
from rsbench.paper.trends import VERDICTS, Finding, Samples, judge
from rsbench.report.document import Cell, Chart, Section, Table, Text
from rsbench.report.runs import Run
from rsbench.report.units import number_cell

_METHOD = (
    "All graphs here are synthetic. Each replication draws a new one, and all methods share it. Bands are 95% "
    "confidence intervals of the mean. The paper's plots are not compared: only the claims in its text. A claim holds "
    "if it does for every method beyond the 95% interval of the paired differences, and does not hold if it fails for "
    "some method beyond that interval. It holds overall if the ends of the grid bear it out but a step between goes "
    "clearly the other way."
)


def simulations_section(run: Run) -> tuple[list[str], Section]:
    """The findings in brief, and the section."""
    trials = trial_table(run)
    answers = answered(trials)
    parts, verdicts = [], Counter[str]()
    refuted: list[str] = []
    for simulation in SIMULATIONS.values():
        if samples := simulation_samples(simulation, answers):
            findings = [judge(claim, samples[claim.metric]) for claim in simulation.claims]
            verdicts.update(finding.verdict for finding in findings)
            refuted += (
                f"Does not hold in {simulation.name}: “{claim.text}”."
                for claim, finding in zip(simulation.claims, findings, strict=True)
                if finding.verdict == "does not hold"
            )
            parts.append(_part(simulation, samples, findings))
    tally = ", ".join(f"{verdict}: {verdicts[verdict]}" for verdict in VERDICTS)
    headline = f"Simulations: {verdicts.total()} of the paper's claims were checked ({tally})."
    return [headline, *refuted], Section("Simulations", [Text(_METHOD), *trial_notes(trials), *parts])


def simulation_samples(simulation: Simulation, trials: pd.DataFrame) -> dict[str, Samples]:
    """Each metric's samples; none unless every method has results at two or more values of the grid."""
    places = {simulation.dataset(value, seed): value for value in simulation.grid for seed in trials["seed"].unique()}
    methods = {spec: name for name, spec in simulation.methods.items()}
    own = trials.assign(value=trials["dataset"].map(places), method=trials["solver"].map(methods))
    own = own.dropna(subset=["value", "method"])
    present = own.groupby("value")["method"].nunique()
    grid = [value for value in simulation.grid if present.get(value) == len(methods)]
    if len(grid) < 2:
        return {}
    own = own[own["value"].isin(grid)]
    return {
        metric: Samples(
            own.pivot(index="seed", columns=["method", "value"], values=metric).astype(float),
            list(simulation.methods),
            grid,
        )
        for metric in simulation.metrics
    }


def _part(simulation: Simulation, samples: Mapping[str, Samples], findings: list[Finding]) -> Section:
    first = samples[simulation.metrics[0]]
    caption = f"{simulation.setting} Means of {replications(first.table.count())}."
    claims: list[list[Cell | str]] = [
        [claim.text, Cell(finding.verdict, strong=finding.verdict != "holds"), finding.evidence]
        for claim, finding in zip(simulation.claims, findings, strict=True)
    ]
    return Section(
        simulation.title,
        [
            Chart(simulation.name, curves(simulation, samples), caption),
            Table(["The paper says", "Verdict", "Means"], claims),
            _last_point(simulation, samples),
        ],
    )


def _last_point(simulation: Simulation, samples: Mapping[str, Samples]) -> Table:
    """Small errors cannot be read from the figure, and they are smallest at an end of the grid."""
    last = samples[simulation.metrics[0]].grid[-1]
    rows: list[list[Cell | str]] = [
        [method, *(number_cell(values.at(method, last).mean()) for values in samples.values())]
        for method in simulation.methods
    ]
    return Table(
        ["Method", *(METRIC_NAMES[metric] for metric in samples)], rows, f"Means at {simulation.axis} = {last:g}."
    )
