import numpy as np
import pytest
from numpy.testing import assert_allclose

from rsbench.datasets import load_graph
from rsbench.linalg.goal import Goal
from rsbench.linalg.matrix import graph_matrix
from rsbench.linalg.problem import Problem
from rsbench.linalg.tally import tallying
from rsbench.solvers.ours import chebyshev

NETWORK, MESH = "dcsbm:n=900,k=3,degree=12", "mesh:n=900"
PRECISE = Goal(residual=1e-10)


def iterate(dataset, kind, rank, which, goal, rescue=lambda products: None):
    problem = Problem.checked(graph_matrix(load_graph(dataset), kind), rank, which)
    with tallying() as tally:
        return chebyshev.filtered_iteration(problem, goal, np.random.default_rng(0), rescue), tally


@pytest.mark.parametrize(
    "case",
    [
        (NETWORK, "adjacency", 3, "LA", Goal()),
        (NETWORK, "adjacency", 3, "LM", PRECISE),
        (NETWORK, "regularized-laplacian", 20, "LA", PRECISE),
        (MESH, "laplacian", 6, "SA", PRECISE),
        ("sbm:n=400,k=2,within=0.99,between=0.98", "adjacency", 1, "LA", PRECISE),  # Its first block is stretched.
    ],
)
def test_the_compiled_loop_takes_the_steps_of_the_one_in_python(case, monkeypatch):
    compiled, counted = iterate(*case)
    monkeypatch.setattr(chebyshev, "MOST_COLUMNS", 0)
    stepped, expected = iterate(*case)
    assert compiled.converged
    assert (counted.matvecs, counted.passes) == (expected.matvecs, expected.passes)
    assert counted.stage_seconds.keys() == expected.stage_seconds.keys()
    assert_allclose(compiled.values, stepped.values, rtol=1e-6, atol=1e-12)
    assert_allclose(np.abs(np.sum(compiled.vectors * stepped.vectors, axis=0)), 1, atol=1e-5)


def test_a_long_solve_asks_for_rescue_before_each_filter_and_goes_on_unchanged(monkeypatch):
    case, asked = (MESH, "normalized-laplacian", 3, "LA", PRECISE), []
    unbroken, _ = iterate(*case)
    monkeypatch.setattr(chebyshev, "_MANY_PRODUCTS", 20)
    pairs, _ = iterate(*case, asked.append)
    assert len(asked) > 2
    assert asked == sorted(set(asked))
    assert (pairs.vectors == unbroken.vectors).all()
    assert iterate(*case, lambda products: unbroken)[0] is unbroken
