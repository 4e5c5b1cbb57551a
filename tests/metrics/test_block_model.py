from dataclasses import replace

import numpy as np
import pytest

from rsbench.datasets.generators import block_model, generate
from rsbench.errors import InputError
from rsbench.linalg.eigenpairs import Eigenpairs
from rsbench.metrics.block_model import approximation_error, block_model_errors, estimate_link_matrix, link_error


def population(model):
    links = model.links[model.memberships][:, model.memberships]
    return np.outer(model.propensities, model.propensities) * links


def truncation(matrix, rank):
    pairs = Eigenpairs(*np.linalg.eigh(matrix)).leading(rank, "LM")
    return pairs, (pairs.vectors * pairs.values) @ pairs.vectors.T


@pytest.mark.parametrize("spec", ["sbm:model=2,n=300", "sbm:model=3,n=90", "dcsbm:model=5,n=300", "sbm:model=1,n=12"])
def test_approximation_error_equals_the_dense_norm(spec):
    model, adjacency = block_model(spec), generate(spec).adjacency
    pairs, dense = truncation(adjacency.toarray(), 11)
    for approximation, written_out in ((adjacency, adjacency.toarray()), (pairs, dense)):
        expected = np.linalg.norm(written_out - population(model), 2)
        assert approximation_error(approximation, model) == pytest.approx(expected, rel=1e-5)


def test_approximation_error_needs_no_square_matrix():
    model = block_model("sbm:n=300000,k=1,within=1e-4")
    pairs = Eigenpairs(np.array([32.0]), np.full((300_000, 1), 300_000**-0.5))
    assert approximation_error(pairs, model) == pytest.approx(2)


def test_link_estimate_is_the_mean_of_each_block():
    adjacency = generate("sbm:model=2,n=60").adjacency
    labels = np.random.default_rng(0).integers(3, size=60)
    pairs, dense = truncation(adjacency.toarray(), 5)
    for approximation, written_out in ((adjacency, adjacency.toarray()), (pairs, dense)):
        expected = [[written_out[labels == a][:, labels == b].mean() for b in range(3)] for a in range(3)]
        estimate = estimate_link_matrix(approximation, labels, 4)
        np.testing.assert_allclose(estimate, np.pad(expected, (0, 1)), atol=1e-12)


def test_link_error_matches_clusters_to_communities():
    model = block_model("sbm:model=2,n=60")
    pairs, _ = truncation(population(model), 3)
    renamed = np.array([1, 2, 0])[model.memberships]
    assert link_error(pairs, renamed, model) == pytest.approx(0, abs=1e-12)
    assert link_error(pairs, renamed, replace(model, links=model.links + np.diag([0, 0.03, 0]))) == pytest.approx(0.03)


def test_a_lost_community_counts_against_the_estimate():
    model = block_model("sbm:n=60,within=0.4,between=0.1")
    pairs, _ = truncation(population(model), 3)
    assert link_error(pairs, np.minimum(model.memberships, 1), model) == pytest.approx(0.4)


def test_degree_corrected_model_has_no_link_error():
    spec = "dcsbm:model=4,n=90"
    graph = generate(spec)
    errors = block_model_errors(block_model(spec), graph.adjacency, None, graph.labels)
    assert (errors["misclassification_error"], errors["link_error"]) == (0, None)
    assert errors["approximation_error"] > 0


def test_labels_outside_the_clusters_are_refused():
    with pytest.raises(InputError, match="from 0 to 1"):
        estimate_link_matrix(generate("sbm:n=3").adjacency, [0, 1, -1], 2)
