import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

from rsbench.datasets.generators import block_model, generate
from rsbench.datasets.generators.edges import EdgeChunks
from rsbench.metrics.partition import modularity


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "rank", "max_degree"),
    [
        ("youtube-synthetic", 1_134_890, 2_987_624, 7, 28_754),
        ("skitter-synthetic", 1_696_415, 11_095_298, 4, 35_455),
        ("livejournal-synthetic", 3_997_962, 34_681_189, 4, 15_000),  # This largest degree is an assumption.
    ],
)
def test_counts_match_the_namesake_and_ids_are_shuffled(name, nodes, edges, rank, max_degree):
    model = block_model(name)
    degrees = sum(np.bincount(np.concatenate(chunk), minlength=nodes) for chunk in EdgeChunks(model, 2**23))
    assert (model.n_nodes, model.rank) == (nodes, rank)
    assert degrees.sum() / 2 == pytest.approx(edges, rel=0.005)
    assert degrees.max() == pytest.approx(max_degree, rel=0.05)
    assert np.median(degrees) < 0.7 * degrees.mean()
    assert np.mean(degrees[: nodes // 2] > 20) == pytest.approx(np.mean(degrees[nodes // 2 :] > 20), rel=0.05)


@pytest.mark.parametrize(("name", "top"), [("youtube-synthetic", 210.4), ("skitter-synthetic", 670.35)])
def test_top_eigenvalue_matches_the_namesake_and_communities_are_planted(name, top):
    graph = generate(name)
    start = np.diff(graph.adjacency.indptr).astype(float)
    assert eigsh(graph.adjacency, k=1, which="LA", v0=start, ncv=8, tol=0.02)[0][0] == pytest.approx(top, rel=0.05)
    assert modularity(graph.adjacency, graph.labels) > 0.4
