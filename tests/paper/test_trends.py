from math import inf

import numpy as np
import pandas as pd
import pytest

from rsbench.paper.trends import Alike, Changes, GapBetween, GapCloses, Ordered, Samples, Steady, half_width, judge

RISES = Changes("", "error", +1)


def samples(*curves, noise=0.01, replications=20, seed=0):
    """The first curve is the non-random method's, and the grid is 0, 1, 2..."""
    rng = np.random.default_rng(seed)
    methods, grid = list("abcd"[: len(curves)]), range(len(curves[0]))
    columns = {
        (method, value): rng.normal(curve[value], noise, replications)
        for method, curve in zip(methods, curves, strict=True)
        for value in grid
    }
    return Samples(pd.DataFrame(columns), methods, grid)


@pytest.mark.parametrize(
    ("claim", "curves", "verdict"),
    [
        (RISES, [(1, 2, 3), (1, 2, 2)], "holds"),
        (RISES, [(1, 2, 3), (1, 3, 2)], "holds overall"),
        (RISES, [(1, 2, 3), (1, 1, 1)], "not clear"),
        (RISES, [(1, 2, 3), (3, 2, 1)], "does not hold"),
        (Changes("", "error", -1), [(3, 2, 1)], "holds"),
        (Steady("", "error", 0.25), [(4, 4.5)], "holds"),
        (Steady("", "error", 0.25), [(4, 2.5)], "does not hold"),
        (Steady("", "error", 0.25), [(4, 6, 4)], "does not hold"),
        (GapCloses("", "error"), [(1, 0), (3, 1)], "holds"),
        (GapCloses("", "error"), [(3, 0), (4, 2)], "does not hold"),
        (GapCloses("", "error"), [(3, 0), (1, 0)], "holds"),
        (GapCloses("", "error"), [(3, 5), (4, 1)], "does not hold"),
        (GapCloses("", "error", close=0.1), [(3, 0), (3, 0)], "holds"),
        (GapCloses("", "error", close=0.1), [(3, 0), (3, 1)], "does not hold"),
        (GapBetween("", "error", (-0.1, 0.1), (0.5, inf)), [(0, 0), (5, 0.05)], "holds"),
        (GapBetween("", "error", (-0.1, 0.1)), [(0, 0), (5, 0.05)], "does not hold"),
        (GapBetween("", "error", (0, inf), (7, inf)), [(0, 0), (5, 5)], "not clear"),
        (Ordered("", "score"), [(1, 0), (1, 0.5), (1, 1)], "holds"),
        (Ordered("", "score"), [(1, 1), (1, 0.5), (1, 0)], "does not hold"),
        (Alike("", "score", 0.05), [(1, 0), (1, 0.02), (1, 0)], "holds"),
        (Alike("", "score", 0.05), [(1, 0), (1, 0), (1, 0.4)], "does not hold"),
    ],
)
def test_verdict_follows_the_curves(claim, curves, verdict):
    assert judge(claim, samples(*curves)).verdict == verdict


def test_noise_alone_seldom_makes_a_trend():
    verdicts = [judge(RISES, samples((0, 0), noise=1, seed=seed)).verdict for seed in range(200)]
    assert 0.91 < verdicts.count("not clear") / 200 < 0.99


def test_noise_does_not_prove_methods_alike():
    assert judge(Alike("", "score", 0.05), samples((0, 0), (0, 0), noise=1)).verdict == "not clear"


def test_one_replication_decides_nothing():
    assert judge(RISES, samples((1, 9), replications=1)).verdict == "not clear"


def test_variation_between_graphs_cancels():
    paired = samples((0, 0), (0.1, 0.1))
    table = paired.table.add(np.linspace(0, 100, 20), axis=0)
    assert judge(Ordered("", "score"), Samples(table, paired.methods, paired.grid)).verdict == "holds"


def test_evidence_names_the_method_that_breaks_a_claim():
    finding = judge(RISES, samples((2, 3), (3, 2), noise=1e-6))
    assert finding.evidence == "a 2.00 to 3.00; b 3.00 to 2.00 (does not hold)"


def test_interval_is_students():
    assert half_width(pd.Series([1.0, 2.0, 3.0, np.nan])) == pytest.approx(4.3027 / np.sqrt(3), rel=1e-4)
