import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rsbench.datasets.assemble import adjacency_from_edges


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(0, 4)), max_size=40), st.booleans())
def test_agrees_with_a_dense_construction(rows, weighted):
    sources, targets, weights = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    adjacency, _ = adjacency_from_edges(sources, targets, 7, weights if weighted else None)
    dense = np.zeros((7, 7))
    np.add.at(dense, (sources, targets), weights if weighted else 1)
    np.fill_diagonal(dense, 0)
    dense = np.maximum(dense, dense.T)
    np.testing.assert_array_equal(adjacency.toarray(), dense if weighted else dense > 0)
    assert (adjacency.dtype, adjacency.indices.dtype) == (np.float64, np.int32)
    assert adjacency.has_canonical_format
    assert adjacency.data.all()


def test_every_listed_edge_is_accounted_for():
    adjacency, counts = adjacency_from_edges(np.array([0, 0, 0, 1, 2, 2]), np.array([1, 1, 1, 0, 2, 0]), 3)
    assert counts == {"listed_edges": 6, "loops": 1, "repeats": 2, "reverse_edges": 1}
    assert adjacency.nnz == 4


def test_negative_weights_survive_in_one_direction_or_both():
    adjacency, _ = adjacency_from_edges(np.array([0, 1, 2, 0, 2]), np.array([1, 2, 1, 2, 0]), 3, [-1, -2, -3, 5, -1])
    assert adjacency.toarray().tolist() == [[0, -1, 4], [-1, 0, -3], [4, -3, 0]]


def test_many_repeats_do_not_overflow():
    adjacency, _ = adjacency_from_edges(np.zeros(256, dtype=int), np.ones(256, dtype=int), 2)
    assert adjacency.data.tolist() == [1, 1]
