from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

from rsbench.errors import InputError
from rsbench.metrics.partition import ari, misclassification_error, modularity, nmi, pair_f1

label_pairs = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4)), min_size=1, max_size=40)


@given(label_pairs)
@example([(0, 0), (0, 0)])
@example([(0, 0), (1, 1), (2, 2)])
@example([(0, 0), (0, 1), (0, 2)])
def test_ari_and_nmi_agree_with_scikit_learn(pairs):
    a, b = np.transpose(pairs)
    assert ari(a, b) == pytest.approx(adjusted_rand_score(a, b), abs=1e-12)
    assert nmi(a, b) == pytest.approx(normalized_mutual_info_score(a, b), abs=1e-12)


@given(label_pairs)
def test_f1_counts_pairs(pairs):
    a, b = np.transpose(pairs)
    in_a, in_b = ({(i, j) for i, j in combinations(range(len(x)), 2) if x[i] == x[j]} for x in (a, b))
    assert pair_f1(a, b) == pytest.approx(2 * len(in_a & in_b) / (len(in_a) + len(in_b)) if in_a | in_b else 1)


@given(label_pairs)
def test_misclassification_is_the_minimum_over_permutations(pairs):
    truth, labels = np.transpose(pairs)
    true_rows, found_rows = np.eye(5)[truth], np.eye(5)[labels]
    weights = 1 / (2 * np.bincount(truth)[truth])
    best = min(weights @ (found_rows[:, order] != true_rows).sum(axis=1) for order in permutations(range(5)))
    assert misclassification_error(truth, labels) == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize("score", [ari, nmi, pair_f1, misclassification_error])
def test_label_values_do_not_matter(score):
    a, b = np.array([0, 0, 1, 1, 2, 2, 2]), np.array([0, 1, 1, 1, 2, 2, 0])
    for renamed in (np.array(list("zxy"))[b], b * 10**12, b - 1, b.astype(np.uint8) * 3, b / 2, list(b)):
        assert score(a, renamed) == pytest.approx(score(a, b))


def test_pair_counts_of_millions_of_nodes_do_not_overflow():
    nodes = np.arange(4_000_000, dtype=np.int32)
    assert ari(nodes % 2, nodes % 4) == pytest.approx(0.5, abs=1e-6)
    assert pair_f1(nodes % 2, nodes % 4) == pytest.approx(2 / 3, abs=1e-6)


def test_as_many_clusters_as_nodes_need_no_square_table():
    nodes = np.arange(200_000)
    assert ari(nodes, nodes[::-1]) == 1


@pytest.mark.parametrize(("a", "b"), [([0, 1], [0]), ([], []), ([[0, 1]], [[0, 1]])])
def test_partitions_of_different_nodes_are_refused(a, b):
    with pytest.raises(InputError, match="partition"):
        ari(a, b)


@pytest.mark.parametrize("weight", ["weight", None])
def test_modularity_agrees_with_networkx(weight):
    graph = nx.karate_club_graph()
    clubs = [graph.nodes[node]["club"] for node in graph]
    groups = [{node for node in graph if clubs[node] == club} for club in set(clubs)]
    adjacency = nx.to_scipy_sparse_array(graph, weight=weight)
    assert modularity(adjacency, clubs) == pytest.approx(nx.community.modularity(graph, groups, weight=weight))
    assert modularity(adjacency * 0, clubs) == 0
