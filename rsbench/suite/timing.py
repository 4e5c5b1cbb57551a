"""Timing each solver's best setting on fresh seeds, interleaved."""

import math
from dataclasses import dataclass, field, replace
from statistics import median

from rsbench.harness.results.record import Record
from rsbench.suite.search import QUICK_SECONDS, WITHIN_REACH, Finalist
from rsbench.suite.track import Setting, Track, stopped

SEEDS = 5
LONG_SECONDS = 5.0  # Solves this long vary little, and get fewer seeds.
CONTENDING = 1.5  # Of the fastest peer's time. A solver further behind gets fewer seeds.
MOST_MOVES = 5  # For a solver that is out of reach of the fastest peer.
TIMEOUT_FACTOR = 10
SHORTEST_TIMEOUT = 5.0


@dataclass(eq=False)
class _Runner:
    """`settings` holds the one being timed, then those to move to if it misses.

    A `thorough` one may move down its whole ladder, and leaves the other variants to a runner of their own.
    """

    finalist: Finalist
    settings: list[Setting]
    records: list[Record] = field(default_factory=list)
    moves: int = 0
    thorough: bool = False

    @property
    def times(self) -> list[float]:
        return [record.solve_seconds or 0.0 for record in self.records]

    def seeds_due(self, pace: float) -> int:
        quickest = min([self.finalist.seconds, *self.times])
        if self.finalist.entrant.featured or quickest <= CONTENDING * pace:
            return SEEDS if quickest < LONG_SECONDS else 3
        return 3 if quickest < QUICK_SECONDS else 2 if quickest < 1 else 1


def time_finalists(track: Track, finalists: list[Finalist]) -> list[Record]:
    """The records to keep. Those of a setting that missed, and was replaced, count as part of the search."""
    pace = min((each.seconds for each in finalists if each.entrant.origin == "peer"), default=math.inf)
    runners = [_runner(finalist, thorough=finalist.seconds <= WITHIN_REACH * pace) for finalist in finalists]
    replaced: list[Record] = []
    turn = 0
    while due := _due(runners, pace := _pace(track, runners)):
        for position in range(turn, turn + len(due)):  # Each round starts one further along.
            runner = due[position % len(due)]
            if left := _time_next_seed(track, runner, pace):
                replaced += left
                runners += _rival(runner)
        turn += 1
    kept = [
        min((each for each in runners if each.finalist is finalist), key=lambda each: _standing(track, each))
        for finalist in finalists
    ]
    replaced += [record for runner in runners if runner not in kept for record in runner.records]
    return [
        *(replace(each, phase="search") for each in replaced),
        *(each for runner in kept for each in runner.records),
    ]


def _rival(moved: _Runner) -> list[_Runner]:
    """A tighter tolerance costs more, so after its first move the next fastest variant is timed as well."""
    own = [each for each in moved.settings if each.variant == moved.settings[0].variant]
    if not moved.thorough or moved.moves > 1 or len(own) == len(moved.settings):
        return []
    others, moved.settings = moved.settings[len(own) :], own
    return [_Runner(moved.finalist, others, moves=1, thorough=True)]


def _standing(track: Track, runner: _Runner) -> tuple[bool, float]:
    return not all(map(track.reached, runner.records)), median(runner.times)


def _pace(track: Track, runners: list[_Runner]) -> float:
    peers = [
        each for each in runners if each.finalist.entrant.origin == "peer" and all(map(track.reached, each.records))
    ]
    return min((median(each.times or [each.finalist.seconds]) for each in peers), default=math.inf)


def _due(runners: list[_Runner], pace: float) -> list[_Runner]:
    running = [each for each in runners if not (each.records and stopped(vars(each.records[-1])))]
    return [each for each in running if len(each.records) < each.seeds_due(pace)]


def _time_next_seed(track: Track, runner: _Runner, pace: float) -> list[Record]:
    """Gives the records that a move to another setting leaves behind."""
    setting, finalist = runner.settings[0], runner.finalist
    timeout = max(TIMEOUT_FACTOR * finalist.seconds, SHORTEST_TIMEOUT)
    in_full = not runner.records and (finalist.entrant.featured or finalist.seconds <= WITHIN_REACH * pace)
    runner.records.append(record := track.time(finalist.entrant, setting, len(runner.records), timeout, in_full))
    others = [each for each in runner.settings[1:] if not (stopped(vars(record)) and each.variant == setting.variant)]
    may_move = others and (runner.thorough or runner.moves < MOST_MOVES)
    if track.reached(record) or record.status == "disqualified" or not may_move:
        return []
    left, runner.records, runner.settings, runner.moves = runner.records, [], others, runner.moves + 1
    return left


def _runner(finalist: Finalist, thorough: bool) -> _Runner:
    """It has the fastest setting and the next rungs of its ladder, then the same for each other variant."""
    ladders, fastest = finalist.entrant.ladders, finalist.settings[0]
    starts: dict[int, Setting] = {}
    for setting in (*finalist.settings, *(replace(fastest, variant=variant) for variant in range(len(ladders)))):
        starts.setdefault(setting.variant, setting)
    rungs = None if thorough or len(ladders) == 1 else MOST_MOVES - 1
    settings = [
        replace(start, rung=rung)
        for start in starts.values()
        for rung in range(start.rung, len(ladders[start.variant]))[:rungs]
    ]
    return _Runner(finalist, settings, thorough=thorough)
