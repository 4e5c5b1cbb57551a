import numpy as np
import pytest
from scipy.linalg import subspace_angles

from rsbench.linalg.eigenpairs import Eigenpairs
from rsbench.linalg.matrix import graph_matrix
from rsbench.metrics.eigenpairs import residuals, subspace_error

MATRIX = graph_matrix(np.diag([4.0, 2.0, 0.0, -1.0]))


def test_residual_is_relative_to_each_eigenvalue():
    found = residuals(MATRIX, Eigenpairs(np.array([5.0, 2.5]), np.eye(4)[:, :2]))
    assert found.norms == pytest.approx([1.0, 0.5])
    assert found.relative == pytest.approx([0.2, 0.2])
    assert found.block_norm == pytest.approx(1.0)


def test_residual_of_a_zero_eigenvalue_is_relative_to_the_norm():
    found = residuals(MATRIX, Eigenpairs(np.array([0.0]), np.eye(4)[:, 3:]), norm=4.0)
    assert found.relative == pytest.approx([0.25])


def test_residual_on_the_zero_matrix_is_zero():
    assert residuals(graph_matrix(np.zeros((3, 3))), Eigenpairs(np.zeros(2), np.eye(3, 2))).relative.tolist() == [0, 0]


@pytest.mark.parametrize("noise", [1e-11, 1e-3, 10])
def test_subspace_error_is_the_sine_of_the_largest_angle(noise):
    rng = np.random.default_rng(0)
    reference = np.linalg.qr(rng.standard_normal((40, 3)))[0]
    vectors = np.linalg.qr((reference + noise * rng.standard_normal((40, 3))) @ rng.standard_normal((3, 3)))[0]
    expected = np.sin(subspace_angles(vectors, reference).max())
    assert subspace_error(vectors, reference) == pytest.approx(expected, rel=1e-3)
