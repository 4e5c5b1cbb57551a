import numpy as np
import pytest
from numpy.testing import assert_allclose

from rsbench.linalg.matrix import graph_matrix
from rsbench.linalg.orthonormal import draw_block, orthonormalize


@pytest.mark.parametrize(("kernel", "tolerance"), [("tuned", 1e-5), ("scipy", 1e-13)])
@pytest.mark.parametrize(
    "mixing",
    [
        np.eye(13),
        np.vander(np.linspace(0.1, 1, 13)),
        np.ones((13, 13)),
        np.zeros((13, 13)),
        np.diag([1.0, 0] * 6 + [9]),
    ],
    ids=["independent", "ill-conditioned", "rank one", "zero", "zero columns"],
)
@pytest.mark.parametrize("size", [13, 500])
def test_any_block_becomes_orthonormal_and_keeps_its_range(symmetric, read, kernel, tolerance, mixing, size):
    rng = np.random.default_rng(0)
    operator = graph_matrix(symmetric(size)).operator(kernel)
    block = draw_block(operator, 13, "gaussian", rng)
    operator.combine(block, mixing, block)
    before = read(operator, block)
    factor = orthonormalize(operator, block, rng)
    after = read(operator, block)
    assert_allclose(after.T @ after, np.eye(13), atol=tolerance)
    assert_allclose(after @ factor, before, atol=tolerance * np.abs(before).max())


def test_columns_inside_the_finished_basis_are_replaced(symmetric, read):
    rng = np.random.default_rng(0)
    operator = graph_matrix(symmetric(200)).operator("tuned")
    basis = operator.allocate(8, step=4)
    operator.randomize(basis[:4], "uniform", key=1)
    orthonormalize(operator, basis[:4], rng)
    operator.combine(basis[:4], np.eye(4), basis[4:])
    factor = orthonormalize(operator, basis, rng, done=4)
    assert_allclose(read(operator, basis).T @ read(operator, basis), np.eye(8), atol=1e-5)
    assert_allclose(factor, np.eye(8, 4), atol=1e-5)
