from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rsbench.datasets.generators import BlockModel, block_model
from rsbench.datasets.generators.edges import EdgeChunks

DRAWS = 1500
PAIRS = np.triu_indices(24, 1)


def probabilities(model):
    links = model.links[model.memberships][:, model.memberships]
    return np.minimum(1, np.outer(model.propensities, model.propensities) * links)


def draw(model, candidates):
    counts = np.zeros((model.n_nodes, model.n_nodes), dtype=int)
    for sources, targets in EdgeChunks(model, candidates):
        np.add.at(counts, (sources, targets), 1)
    return counts + counts.T


def uneven_model():
    """Degrees within and across groups, an impossible block, and probabilities that are cut off at 1."""
    rng = np.random.default_rng(0)
    links = np.array([[2.0, 0.3, 0], [0.3, 0.6, 0.1], [0, 0.1, 0.9]])
    return BlockModel(rng.permutation(np.arange(24) % 3), links, rng.uniform(0.3, 1, 24))


@pytest.fixture(scope="module", params=["uneven", "sbm:model=3,n=24", "dcsbm:model=6,n=24"])
def samples(request):
    """Each pair's probability, and its outcome in many graphs that are each drawn in several chunks."""
    model = uneven_model() if request.param == "uneven" else block_model(request.param)
    candidates = probabilities(model).sum() // 6
    assert len(EdgeChunks(model, candidates)) >= 3
    graphs = np.array([draw(replace(model, seed=seed), candidates) for seed in range(DRAWS)])
    assert graphs.max() == 1
    assert not np.trace(graphs, axis1=1, axis2=2).any()
    return probabilities(model)[PAIRS], graphs[:, *PAIRS]


def test_each_pair_has_its_own_probability(samples):
    expected, outcomes = samples
    certain = (expected == 0) | (expected == 1)
    assert (outcomes[:, certain] == expected[certain]).all()
    p, counts = expected[~certain], outcomes[:, ~certain].sum(axis=0)
    statistic = np.sum((counts - DRAWS * p) ** 2 / (DRAWS * p * (1 - p)))
    assert 0.001 < stats.chi2.sf(statistic, len(p)) < 0.999
    assert abs(counts.sum() - DRAWS * p.sum()) < 3.5 * np.sqrt(DRAWS * np.sum(p * (1 - p)))


def test_pairs_are_independent(samples):
    expected, outcomes = samples
    assert outcomes.sum(axis=1).var() == pytest.approx(np.sum(expected * (1 - expected)), rel=0.13)
    correlations = np.corrcoef(outcomes[:, (expected > 0.05) & (expected < 0.95)].T)
    assert np.abs(np.triu(correlations, 1)).max() < 5.5 / np.sqrt(DRAWS)


def test_a_chunk_depends_only_on_its_number():
    spec = "dcsbm:n=3000"
    in_order = list(EdgeChunks(block_model(spec), 5000))
    apart = EdgeChunks(block_model(spec), 5000)
    for number in (7, 0, -1):
        np.testing.assert_array_equal(apart[number], in_order[number])
    with pytest.raises(IndexError):
        apart[len(apart)]


def test_chunks_are_bounded_and_waste_few_candidates():
    sizes = [len(sources) for sources, _ in EdgeChunks(block_model("dcsbm:n=20000"), 10_000)]
    assert max(sizes) < 11_000
    assert sum(sizes) > len(sizes) * 10_000 / 3


def test_cost_follows_the_edges_not_the_pairs():
    """There are 2e12 pairs here, and skips that no integer can hold."""
    edges = sum(len(chunk[0]) for chunk in EdgeChunks(block_model("sbm:n=2e6,k=2,within=1e-8,between=1e-300")))
    assert edges == pytest.approx(10_000, abs=400)
