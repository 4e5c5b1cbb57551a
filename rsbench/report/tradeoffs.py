"""Time at equal accuracy, and where a speed-up comes from."""

from dataclasses import dataclass

from rsbench.report.summary import CaseSummary, SolverSummary
from rsbench.spec import format_spec, parse_options

GOOD_ARI = 0.99


@dataclass(frozen=True)
class Target:
    label: str
    field: str
    bound: float

    def repeats_reached(self, solver: SolverSummary) -> int:
        values = solver.values(self.field)
        return sum(value <= self.bound if self.field == "residual" else value >= self.bound for value in values)

    def reached_by(self, solver: SolverSummary) -> bool:
        """In every repeat, and with no faulty trial."""
        return solver.valid and self.repeats_reached(solver) == len(solver.trials)


TARGETS = (
    Target(f"ARI ≥ {GOOD_ARI}", "ari_reference", GOOD_ARI),
    Target("residual ≤ 1e-2", "residual", 1e-2),
    Target("residual ≤ 1e-3", "residual", 1e-3),
    Target("residual ≤ 1e-6", "residual", 1e-6),
)
SHARED_START = Target(f"shared-start ARI ≥ {GOOD_ARI}", "ari_shared_start", GOOD_ARI)


def targets(case: CaseSummary) -> list[Target]:
    """The targets that the case has figures for. Where k-means is unstable, one that leaves out its luck is added."""
    extra = [SHARED_START] if kmeans_unstable(case) else []
    return [target for target in (TARGETS[0], *extra, *TARGETS[1:]) if case.fact(target.field) is not None]


def decisive_targets(case: CaseSummary) -> list[Target]:
    """Those that may name a winner. An ARI that the reference itself misses is reached by k-means' luck."""
    return [target for target in targets(case) if not (target.field == "ari_reference" and kmeans_unstable(case))]


def kmeans_unstable(case: CaseSummary) -> bool:
    return min(case.noise_floors(), default=1) < GOOD_ARI


def families(case: CaseSummary) -> dict[str, list[SolverSummary]]:
    """Each solver's settings, fastest first, under the part of the SPEC that they share."""
    grouped: dict[str, list[SolverSummary]] = {}
    for solver in case.solvers:
        grouped.setdefault(solver.family, []).append(solver)
    labels = [_without_knob(members[0]) if len(members) > 1 else members[0].spec for members in grouped.values()]
    return {
        label if labels.count(label) == 1 else members[0].spec: members
        for label, members in zip(labels, grouped.values(), strict=True)
    }


def one_setting_each(case: CaseSummary, solvers: list[SolverSummary]) -> list[SolverSummary]:
    """Thin a sweep for display: of each solver's settings among `solvers`, the default, or else the middle one."""
    chosen = []
    for members in families(case).values():
        if usable := sorted((solver for solver in members if solver in solvers), key=lambda solver: solver.setting):
            default = (solver for solver in usable if f"{solver.knob}=" not in solver.spec)
            chosen.append(next(default, usable[len(usable) // 2]))
    return chosen


def fastest_to_reach(solvers: list[SolverSummary], target: Target) -> SolverSummary | None:
    return min(filter(target.reached_by, solvers), key=lambda solver: solver.time, default=None)


def contenders(case: CaseSummary, target: Target) -> list[SolverSummary]:
    """Each solver that reaches the target, at its fastest setting that does; the winner is first."""
    best = (fastest_to_reach(members, target) for members in families(case).values())
    return sorted(filter(None, best), key=lambda solver: solver.time)


def pareto_front(case: CaseSummary, field: str) -> list[SolverSummary]:
    """The valid settings that no other beats on both median time and median accuracy, fastest first."""
    sign = -1 if field.startswith("ari") else 1
    points = [(s.time, sign * value, s) for s in case.solvers if s.valid and (value := s.median(field)) is not None]
    front: list[SolverSummary] = []
    least = float("inf")
    for _, error, solver in sorted(points, key=lambda point: point[:2]):
        if error < least:
            front.append(solver)
            least = error
    return front


@dataclass(frozen=True)
class Split:
    """A speed-up as algorithm × kernel. The algorithms are compared with both on `common_kernel`."""

    solver: SolverSummary
    common_kernel: str
    algorithm: float
    kernel: float


def speed_up_splits(case: CaseSummary) -> list[Split]:
    """For each solver on the tuned kernel, every split that the records allow."""
    baseline = case.baseline
    if baseline is None or baseline.kernel != "scipy":
        return []
    tuned_baseline = _twin(case, baseline, "tuned")
    splits = []
    for solver in (solver for solver in case.solvers if solver.valid and solver.kernel == "tuned"):
        if plain := _twin(case, solver, "scipy"):
            splits.append(Split(solver, "scipy", baseline.time / plain.time, plain.time / solver.time))
        if tuned_baseline and tuned_baseline is not solver:
            between = tuned_baseline.time
            splits.append(Split(solver, "tuned", between / solver.time, baseline.time / between))
    return splits


def _twin(case: CaseSummary, solver: SolverSummary, kernel: str) -> SolverSummary | None:
    wanted = (solver.name, solver.options_but("kernel"), kernel)
    return next((s for s in case.solvers if s.valid and (s.name, s.options_but("kernel"), s.kernel) == wanted), None)


def _without_knob(solver: SolverSummary) -> str:
    options = parse_options(solver.spec.removeprefix(solver.name).lstrip(": "), solver.spec)
    return format_spec(solver.name, {key: value for key, value in options.items() if key != solver.knob})
