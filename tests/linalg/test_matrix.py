import numpy as np
import pytest
from scipy import sparse

from rsbench.errors import InputError
from rsbench.linalg.matrix import graph_matrix


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.array([[0, 1], [0, 0]]), r"not symmetric: entry \(0, 1\) is 1 and \(1, 0\) is 0"),
        (np.array([[0, 1], [1.000001, 0]]), "not symmetric"),
        (np.array([[0, 1], [-1, 0]]), "not symmetric"),
        (np.roll(np.eye(5), 1, axis=0), "not symmetric"),
        (np.array([[0, np.nan], [np.nan, 0]]), "non-finite"),
        (np.array([[0, -np.inf], [-np.inf, 0]]), "non-finite"),
        (np.ones((2, 3)), "square"),
        (np.ones((0, 0)), "not empty"),
        (np.ones((2, 2), dtype=complex), "real numbers"),
        ("dblp", "not str"),
        (sparse.csr_array(([1.0], [7], [0, 1, 1]), shape=(2, 2)), "malformed"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(matrix, cause):
    with pytest.raises(InputError, match=cause):
        graph_matrix(matrix)


def test_asymmetry_from_rounding_is_accepted():
    assert graph_matrix(np.array([[0, 0.1 + 0.2], [0.3, 0]])).weighted


def test_the_laplacian_refuses_negative_weights():
    with pytest.raises(InputError, match="non-negative"):
        graph_matrix(-np.ones((2, 2)), "regularized-laplacian")


def test_repeats_and_stored_zeros_are_tidied_in_a_copy():
    given = sparse.csr_array(([0.5, 0.0, 0.5, 1.0], [1, 0, 1, 0], [0, 3, 4]), shape=(2, 2))
    matrix = graph_matrix(given)
    assert not matrix.weighted
    assert matrix.adjacency.nnz == 2
    assert given.indices.tolist() == [1, 0, 1, 0]
