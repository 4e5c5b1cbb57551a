"""Which solver to use at which accuracy, by what margin, and what that verdict does not show."""

from dataclasses import dataclass
from statistics import median

from rsbench.report import units
from rsbench.report.noise import clearly_differ
from rsbench.report.summary import CaseSummary, SolverSummary
from rsbench.report.tradeoffs import Target, contenders, decisive_targets, families, kmeans_unstable

_RESIDUAL = "residual ≤ "
_NOISY_SPREAD = 0.5
_OVERSHOOT = 100  # A residual this many times below a target was paid for in time.


@dataclass(frozen=True)
class Verdict:
    """`winners` holds the fastest solver and those within noise of it; `beaten` the others that reach the target."""

    target: Target
    winners: list[SolverSummary]
    beaten: list[SolverSummary]

    @property
    def margin(self) -> str:
        """Against the next solver and, where that is not one, against the fastest stock peer."""
        if not self.beaten:
            return "no other solver got there"
        margin = f"{self._lead_over(self.beaten[0])} as fast as {self.beaten[0].spec}"
        peer = next((solver for solver in self.winners + self.beaten if solver.stock), None)
        if peer in self.beaten[1:]:
            margin += f" and {self._lead_over(peer)} as fast as {peer.spec}, the best stock peer"
        return margin

    def _lead_over(self, other: SolverSummary) -> str:
        return units.ratio(other.time / self.winners[0].time)


def verdicts(case: CaseSummary) -> list[Verdict]:
    found = []
    for target in decisive_targets(case) if case.key.profiled else []:
        ranked = contenders(case, target)
        beaten = [solver for solver in ranked[1:] if clearly_differ(ranked[0].seconds, solver.seconds)]
        found.append(Verdict(target, [solver for solver in ranked if solver not in beaten], beaten))
    return found


def conclusions(case: CaseSummary) -> list[str]:
    """One sentence for each distinct choice, from rough to precise."""
    if not any(solver.valid for solver in case.solvers):
        return ["No solver can be recommended: none finished all its trials correctly."]
    if not case.key.profiled:
        return ["No solver is recommended: this run measured accuracy, and its times are cold and not fit to compare."]
    by_choice: dict[tuple[SolverSummary, ...], list[Verdict]] = {}
    for verdict in verdicts(case):
        by_choice.setdefault(tuple(verdict.winners), []).append(verdict)
    unreached = by_choice.pop((), [])
    sentences = [_sentence(group, case) for group in by_choice.values()]
    return [*sentences, f"No solver reached {_needs(unreached)} in every repeat."] if unreached else sentences


def caveats(case: CaseSummary) -> list[str]:
    """What a reader must know before trusting the conclusions."""
    found = [_degenerate_split(case), _unstable_clusters(case), _one_repeat(case), _noisy(case), _overshoot(case)]
    found += [*_near_misses(case), _partitioned(case)]
    if case.fact("subspace_unique") is False:
        found.append("The last eigenvalue is repeated past the rank, so the subspace and its clusters are not unique.")
    faulty: dict[str, list[str]] = {}
    for solver in (solver for solver in case.solvers if not solver.valid):
        faulty.setdefault(solver.status, []).append(solver.spec)
    if faulty:
        groups = (f"{listed(specs)}, {status}" for status, specs in faulty.items())
        found.append(f"Left out of the ranking: {'; '.join(groups)}.")
    return list(filter(None, found))


def listed(names: list[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _needs(group: list[Verdict], joint: str = "or") -> str:
    labels = [verdict.target.label for verdict in group]
    bounds = [label.removeprefix(_RESIDUAL) for label in labels if label.startswith(_RESIDUAL)]
    others = [label for label in labels if not label.startswith(_RESIDUAL)]
    return f" {joint} ".join(others + ([_RESIDUAL + listed(bounds, joint)] if bounds else []))


def _sentence(group: list[Verdict], case: CaseSummary) -> str:
    """Where one choice serves several targets, the smallest of its margins is given."""
    verdict = min(group, key=lambda each: each.beaten[0].time if each.beaten else float("inf"))
    need = _needs(group)
    timed = listed([f"{solver.spec} ({units.seconds(solver.time)})" for solver in verdict.winners])
    if len(verdict.winners) > 1:
        text = f"For {need}, {timed} tie within noise" + (
            f"; the first is {verdict.margin}." if verdict.beaten else "."
        )
    else:
        text = f"For {need}, use {timed}: {verdict.margin}."
    if len(case.solvers) == 1:
        return f"{timed} reached {_needs(group, 'and')}. No other solver was run."
    ours_ran = any(solver.origin == "rsbench" for solver in case.solvers)
    if ours_ran and all(solver.origin == "peer" for solver in verdict.winners):
        stock = any(solver.stock for solver in verdict.winners)
        text += " A peer wins here." if stock else " A peer's algorithm wins here, on rsbench's kernel."
    return text


def _degenerate_split(case: CaseSummary) -> str:
    flagged = [solver for solver in case.solvers if solver.degenerate]
    if not flagged:
        return ""
    clustered = sum(bool(solver.cluster_sizes) for solver in case.solvers)
    who = (
        listed([solver.spec for solver in flagged]) if len(flagged) <= 3 else f"{len(flagged)} of {clustered} settings"
    )
    who = "" if len(flagged) == clustered else f" with {who}"
    share = min(solver.largest_share or 0 for solver in flagged)
    advice = " Try --matrix regularized-laplacian --spherical." if case.key.matrix == "adjacency" else ""
    return (
        f"Degenerate split{who}: one cluster holds at least {int(1000 * share) / 10}% of the nodes. "
        f"Even an ARI of 1 on such a split says little.{advice}"
    )


def _unstable_clusters(case: CaseSummary) -> str:
    if not kmeans_unstable(case):
        return ""
    floors = case.noise_floors()
    return (
        f"k-means is unstable here: under another seed the reference agrees with itself at ARI "
        f"{units.score(median(floors))} (lowest {units.score(min(floors))}). So the plain ARI names no winner; the "
        "shared-start ARI leaves that luck out."
    )


def _partitioned(case: CaseSummary) -> str:
    if not case.fact("workers"):
        return ""
    return (
        "A partitioned run has no reference: eigenvalue error, subspace error and ARI against the reference are "
        "absent, and a missed eigenpair would go unseen. Its memory is the largest worker's."
    )


def _one_repeat(case: CaseSummary) -> str:
    once = any(solver.valid and len(solver.seconds) == 1 for solver in case.solvers)
    return "With one repeat the noise is unknown, so a margin may be chance. Use --repeats 5." if once else ""


def _noisy(case: CaseSummary) -> str:
    spreads = [solver.spread for solver in case.solvers if solver.spread is not None]
    if not spreads or median(spreads) <= _NOISY_SPREAD or not case.key.profiled:
        return ""
    return f"The times are noisy: a typical spread is {median(spreads):.0%}. Use a quieter machine or more repeats."


def _near_misses(case: CaseSummary) -> list[str]:
    """Why a solver that looks best by its medians did not win."""
    found = []
    for verdict in verdicts(case):
        target, limit = verdict.target, min((solver.time for solver in verdict.winners), default=float("inf"))
        faster = [solver for solver in case.solvers if solver.valid and solver.time < limit]
        if near := next((s for s in faster if 2 * target.repeats_reached(s) >= len(s.trials)), None):
            repeats = f"{target.repeats_reached(near)} of {len(near.trials)} repeats"
            found.append(f"{near.spec} ({units.seconds(near.time)}) reached {target.label} in only {repeats}.")
    return found


def _overshoot(case: CaseSummary) -> str:
    """A rival that only ran at a needlessly tight setting makes the winner look better than it is."""
    unswept = [members[0] for members in families(case).values() if len(members) == 1]
    handicapped = {
        solver.spec: None
        for verdict in verdicts(case)
        for solver in verdict.beaten
        if solver in unswept
        and solver.knob
        and (solver.median("residual") or 0) * _OVERSHOOT <= (verdict.winners[0].median("residual") or 0)
    }
    if not handicapped:
        return ""
    return (
        f"{listed(list(handicapped))} ran at one setting, far more precise than the winner's, so these margins are "
        "not at equal accuracy. --sweep gives every solver its best setting."
    )
