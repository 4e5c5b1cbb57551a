from collections import Counter

import pytest

from rsbench.suite.search import Finalist
from rsbench.suite.timing import time_finalists
from rsbench.suite.track import Setting


def test_contenders_get_five_interleaved_seeds_and_the_first_alone_is_clustered(track, entrant):
    seconds = {"a": 1.0, "b": 1.2, "behind": 4.0}
    course = track(lambda trial: (seconds[trial.solver.name], 0.001))
    records = time_finalists(course, [Finalist(entrant(name), (Setting(0, 1),), seconds[name]) for name in seconds])
    assert Counter(record.solver_name for record in records) == {"a": 5, "b": 5, "behind": 1}
    trials = course.host.trials
    assert [(each.solver.name, each.seed) for each in trials[3:7]] == [("b", 1), ("a", 1), ("a", 2), ("b", 2)]
    assert [each.clustered for each in trials] == [True] * 2 + [False] * 9


def test_a_peer_that_misses_on_a_fresh_seed_is_timed_at_the_next_tolerance(track, entrant):
    course = track(lambda trial: (1.0, 0.5 if (trial.seed, trial.solver.options["tol"]) == (2, 1e-2) else 0.001))
    records = time_finalists(course, [Finalist(entrant("peer"), (Setting(0, 1),), 1.0)])
    seen = [(record.phase, record.options["tol"], record.seed) for record in records]
    assert seen == [("search", 1e-2, seed) for seed in range(3)] + [("timed", 1e-3, seed) for seed in range(5)]


def test_a_miss_stays_on_the_record_of_a_solver_with_no_other_setting(track, entrant):
    course = track(lambda trial: (1.0, 0.5 if trial.seed == 2 else 0.001))
    records = time_finalists(course, [Finalist(entrant("auto", "rsbench", values=(1e-3,)), (Setting(0, 0),), 1.0)])
    assert [(record.phase, record.subspace_error > 0.01) for record in records] == [("timed", n == 2) for n in range(5)]


@pytest.mark.parametrize(("other_seconds", "fastest"), [(1.5, "float32"), (1.1, "float64")])
def test_after_many_misses_a_peer_is_timed_at_its_quickest_setting_that_holds(track, entrant, other_seconds, fastest):
    tolerances = tuple(10.0**-digits for digits in range(1, 10))

    def behaviour(trial):
        if trial.solver.options["precision"] == "float64":
            return other_seconds, 0.001
        return (1.2, 0.001) if trial.solver.options["tol"] <= tolerances[6] else (1.0, 0.5)

    peer = entrant("peer", precisions=("float32", "float64"), values=tolerances)
    records = time_finalists(track(behaviour), [Finalist(peer, (Setting(0, 0), Setting(1, 0)), 1.0)])
    timed = [(record.options["precision"], record.solve_seconds) for record in records if record.phase == "timed"]
    assert timed == [(fastest, min(other_seconds, 1.2))] * 5
