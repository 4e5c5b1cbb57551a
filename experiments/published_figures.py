"""From the records in reports/: the figures in the README and the results page, the pages and the picture.

    python experiments/published_figures.py [CLONE]

Each passage stands between the comments `<!-- NAME -->` and `<!-- end -->`. tests/docs checks that they are current.
"""

import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rsbench.paper.efficiency import PROJECTION, SAMPLING, SCIPY
from rsbench.report import read_leaderboards, write_leaderboard, write_report
from rsbench.report.analysis.caveats import busy_machine
from rsbench.report.analysis.solver_summary import SolverSummary
from rsbench.report.analysis.summary import CaseSummary, summarise
from rsbench.report.document import units
from rsbench.report.document.wording import listed
from rsbench.report.files.archive import read_archive
from rsbench.report.leaderboard import wording
from rsbench.report.leaderboard.board import ALL_CASES, NOT_SET_ASIDE, SET_ASIDE, AgainstPeers, Leaderboard
from rsbench.report.leaderboard.races import Race
from rsbench.suite.cases import SUITES
from rsbench.suite.reading import read_suite

PAGES = ("README.md", "docs/reference/results.md")
TENFOLD = (("dcsbm:n=200000,k=4,degree=16", "dcsbm:n=2000000,k=4,degree=16"), ("mesh:n=20000", "mesh:n=200000"))
METHODS = ("auto", "krylov", "projection", "sampling")
SET_ASIDE_CAVEAT = (
    "The cases set aside were not looked at while `auto` was tuned for this version of the suite, but three of the "
    "four were cases of version 1, which an earlier `auto` was developed with."
)


@dataclass
class Published:
    """The records of one clone."""

    root: Path = Path(__file__).parents[1]

    def sources(self, suite: str) -> list[Path]:
        """A file for each target, or else one for the suite."""
        files = [self.root / f"reports/{suite}{ending}.tar.xz" for ending in ("-rough", "-precise", "")]
        return [path for path in files[:2] if path.exists()] or [path for path in files[2:] if path.exists()]

    def _boards(self, suite: str) -> list[Leaderboard]:
        return [board for board in read_leaderboards(self.sources(suite)) if board.races]

    @cached_property
    def standard(self) -> list[Leaderboard]:
        return self._boards("standard")

    @cached_property
    def large(self) -> list[Leaderboard]:
        return self._boards("large")

    @cached_property
    def dblp(self) -> CaseSummary | None:
        """From the paper's experiment on efficiency."""
        path = self.root / "reports/paper/records.tar.xz"
        runs = [run for run in read_archive(path).runs if run.name == "efficiency"] if path.exists() else []
        return next((case for case in summarise(runs) if case.key.dataset == "dblp"), None)

    @property
    def boards(self) -> list[Leaderboard]:
        return self.standard + self.large


def markdown(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    rule = ["---"] * text_columns + ["---:"] * (len(headings) - text_columns)
    return "".join(f"| {' | '.join(row)} |\n" for row in (headings, rule, *rows))


def paragraph(*sentences: str) -> str:
    text = " ".join(filter(None, sentences))
    return text and textwrap.fill(text, 120, break_long_words=False, break_on_hyphens=False) + "\n"


def name(board: Leaderboard) -> str:
    return ", ".join([*board.suites, board.target.name])


def groups(board: Leaderboard) -> dict[str, AgainstPeers]:
    """`auto` against the fastest peer."""
    return board.against_peers.get("auto", {})


def losses(group: AgainstPeers) -> list[str]:
    """The cases in which a peer was faster, or the solver has no time."""
    return [label for label, speed in group.speeds.items() if speed.ratio < 1]


def mean(group: AgainstPeers | None) -> str:
    return "" if group is None else units.ratio(group.mean.value) if group.solved else "none solved"


def gaps(board: Leaderboard) -> list[str]:
    """What keeps a run from standing for its suite."""
    found = []
    for label in board.suites:
        if label.rpartition("-")[0] in SUITES:
            suite = read_suite(label.rpartition("-")[0])
            if label != suite.label:
                found.append("is of an earlier version of the suite")
            elif len(board.races) < len(suite.chosen()):
                found.append(f"covers {len(board.races)} of the suite's {len(suite.chosen())} cases")
    found += ["is unfinished"] * any(race.unfinished for race in board.races)
    found += ["shared its machine with other work"] * bool(busy_machine(board.cases))
    found += ["has no figure for `auto` against a peer"] * (not groups(board))
    if void := [f"`{each.solver}`" for each in board.standings if each.outcomes["disqualified"]]:
        found.append(f"has cases in which {listed(void)} was disqualified")
    return [f"The run ({name(board)}) {listed(found)}."] if found else []


def machine(boards: Sequence[Leaderboard]) -> str:
    cases = (case for board in boards for case in board.cases)
    return listed(sorted({f"{units.counted(case.key.threads, 'core')} ({case.processor})" for case in cases}))


def mkl_caveat(boards: Sequence[Leaderboard]) -> str:
    return wording.footnote(boards).removeprefix("* ")


def headline(published: Published) -> str:
    boards = [board for board in published.standard if groups(board)]
    columns = list(dict.fromkeys(group for board in boards for group in groups(board) if group != NOT_SET_ASIDE))
    columns.sort(key=lambda group: group == SET_ASIDE)
    rows = []
    for board in boards:
        overall = groups(board)[ALL_CASES]
        means = [mean(groups(board).get(group)) for group in columns]
        lost, worst = f"{len(losses(overall))} of {len(overall.speeds)}", wording.worst_text(board, "auto", overall)
        rows.append([f"{board.target.name}: {board.target.label}", *means, lost, worst])
    opening = paragraph(
        "The table gives the speed of rsbench's own solver `auto` against each case's fastest other library, as a "
        f"geometric mean. They run at equal accuracy on {machine(published.standard)}.",
        SET_ASIDE_CAVEAT * (SET_ASIDE in columns),
    )
    closing = paragraph(
        mkl_caveat(published.standard),
        *(gap for board in published.standard for gap in gaps(board)),
        _paper_methods(published.standard[0]),
    )
    return "\n".join([opening, markdown(["target", *columns, "cases lost", "worst case"], rows), closing])


def _paper_methods(board: Leaderboard) -> str:
    clauses = []
    for solver in ("projection", "sampling"):
        if counts := _solved_and_ahead(board, solver):
            ahead = f", and beats every other library in {counts[1] or 'none'}" * bool(counts[0])
            clauses.append(f"random {solver} reaches it in {counts[0] or 'none'}{ahead}")
    cases = f"Of the {units.counted(len(board.races), 'case')} at the {board.target.name} target"
    return f"The paper's methods aim at rougher eigenvectors. {cases}, {'; '.join(clauses)}." * bool(clauses)


def _solved_and_ahead(board: Leaderboard, solver: str) -> tuple[int, int] | None:
    if not any(each.solver == solver and each.tried for each in board.standings):
        return None
    speeds = [race.speed(solver, peers_only=True) for race in board.races if race.entry(solver).best]
    return len(speeds), sum(speed.ratio > 1 for speed in speeds if speed)


def dblp_table(published: Published) -> str:
    if (case := published.dblp) is None:
        return "There is no published run on DBLP.\n"
    solvers, wanted = {solver.spec: solver for solver in case.solvers}, (PROJECTION, SAMPLING, *SCIPY)
    shown = [solvers[spec] for spec in wanted if spec in solvers]
    opening = paragraph(
        f"These are medians on DBLP's adjacency matrix ({case.fact('nodes'):,} nodes, rank {case.key.rank}), on "
        f"{units.counted(case.key.threads, 'core')} ({case.processor}). ARI is the agreement with the exact "
        "eigenvectors' clusters, where 1 is best."
    )
    share = max(solver.largest_share or 0 for solver in shown)
    missing = [f"`{spec}`" for spec in wanted if spec not in solvers]
    closing = paragraph(
        "The accuracies differ, and the paper's methods multiply with rsbench's threaded kernel, which scipy lacks.",
        f"One cluster holds {share:.2%} of the nodes, so ARI says little here."
        * any(each.degenerate for each in shown),
        f"The run lacks {listed(missing)}." if missing else "",
        "The run shared its machine with other work." * bool(busy_machine([case])),
    )
    headings = ["solver", "time", "peak memory", "ARI", "subspace error"]
    return "\n".join([opening, markdown(headings, map(_dblp_row, shown)), closing])


def _dblp_row(solver: SolverSummary) -> list[str]:
    figures = {
        "solve_seconds": units.seconds,
        "peak_memory_bytes": units.size,
        "ari_reference": units.score,
        "subspace_error": units.error,
    }
    cells = ["" if (value := solver.median(field)) is None else text(value) for field, text in figures.items()]
    return [f"`{solver.spec}`" + f", {solver.status}" * (not solver.valid), *cells]


def groups_table(published: Published) -> str:
    rows = [
        [
            name(board),
            title,
            str(group.mean.cases),
            mean(group),
            wording.interval_text(group.mean),
            wording.worst_text(board, "auto", group),
            str(len(losses(group))),
            *(units.ratio(max(ratios.values())) if ratios else "" for ratios in group.memory.values()),
        ]
        for board in published.boards
        for title, group in groups(board).items()
    ]
    headings = ["run", "group", "cases", "speed", "95% interval", "worst case", "lost"]
    notes = paragraph(
        f"These ran on {machine(published.boards)}.",
        mkl_caveat(published.boards),
        *(gap for board in published.boards for gap in gaps(board)),
    )
    return "\n".join([markdown([*headings, "memory over `eigsh`", "over the fastest peer"], rows, 2), notes])


def cases_table(published: Published) -> str:
    headings = ["case", "fastest peer", "its time", "`auto`", "speed", "passes", "in products"]
    key = paragraph(
        "A loss is in bold.",
        "† marks a case that was set aside." * any(race.set_aside for each in published.boards for race in each.races),
    )
    tables = [
        f"**{name(board)}**\n\n{markdown(headings, map(_case_row, board.races), 2)}" for board in published.boards
    ]
    return "\n".join([key, *tables])


def _case_row(race: Race) -> list[str]:
    speed, ours = race.speed("auto", peers_only=True), race.entry("auto").best
    peer = race.entry(speed.baseline if speed else "")
    theirs = units.seconds(peer.best.time) if peer.best else f"over {units.seconds(peer.cutoff)}" if peer.cutoff else ""
    row = [race.label + " †" * race.set_aside, f"`{peer.solver}`" if peer.solver else "none", theirs]
    if ours is None:
        return [*row, f"**{race.entry('auto').outcome}**", "", "", ""]
    passes, products = ours.median("passes"), ours.stage_time("products")
    return [
        *row,
        units.seconds(ours.time),
        "" if speed is None else ("**{}**" if speed.ratio < 1 else "{}").format(wording.speed_text(speed)),
        "" if passes is None else units.count(passes),
        "" if products is None else units.percent(products / ours.time),
    ]


def scaling_table(published: Published) -> str:
    rows = []
    for board in published.large:
        times = {race.case.key.dataset: _times(race) for race in board.races}
        for small, large in TENFOLD:
            if (less := times.get(small)) and (more := times.get(large)):
                growth = [units.ratio(after / before) for before, after in zip(less, more, strict=True)]
                rows.append([f"`{small}`", f"`{large}`", board.target.name, *growth])
    if not rows:
        return "The published run has no such pair of graphs.\n"
    return markdown(["from", "to", "target", "`auto`'s time grows", "the fastest peer's"], rows, 3)


def _times(race: Race) -> tuple[float, float] | None:
    """Of auto, and of the fastest peer, where both have one."""
    speed, ours = race.speed("auto", peers_only=True), race.entry("auto").best
    return (ours.time, ours.time * speed.ratio) if speed and ours and not speed.at_least else None


def methods_table(published: Published) -> str:
    rows = []
    for board in published.standard:
        speeds = {each.solver: each.speed for each in board.standings if each.solved}
        for solver in METHODS:
            if counts := _solved_and_ahead(board, solver):
                speed = units.ratio(found.value) if (found := speeds.get(solver)) else ""
                reached = f"{counts[0]} of {len(board.races)}"
                rows.append([f"`{solver}`", board.target.name, reached, str(counts[1]), speed])
    return markdown(["solver", "target", "reaches it in", "ahead of every peer in", "speed"], rows, 2)


PASSAGES: dict[str, Callable[[Published], str]] = {
    "headline": headline,
    "dblp": dblp_table,
    "groups": groups_table,
    "cases": cases_table,
    "scaling": scaling_table,
    "methods": methods_table,
}


def with_current_figures(text: str, published: Published) -> str:
    between = re.compile(rf"(<!-- ({'|'.join(PASSAGES)}) -->\n).*?(<!-- end -->)", re.DOTALL)
    return between.sub(lambda found: f"{found[1]}{PASSAGES[found[2]](published)}{found[3]}", text)


def publish(published: Published) -> None:
    if not published.standard:
        sys.exit(f"{published.root / 'reports'} has no races in standard-rough.tar.xz or standard-precise.tar.xz.")
    for page in (published.root / page for page in PAGES):
        page.write_text(with_current_figures(page.read_text(encoding="utf-8"), published), encoding="utf-8")
    print(headline(published))
    for board in published.boards:
        print(*(f"Note ({name(board)}): {text}\n" for text in wording.warnings(board)), sep="", end="")
    write_leaderboard(published.sources("standard"), published.root / "reports/leaderboard.svg")
    for suite in ("standard", "large"):
        if sources := published.sources(suite):
            write_report(sources, published.root / f"reports/{suite}.html")


if __name__ == "__main__":
    publish(Published(*map(Path, sys.argv[1:2])))
