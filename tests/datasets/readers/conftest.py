import pytest

from rsbench import load_graph


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """Save text or bytes under a name, and give the path."""
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="graph.txt"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder / name

    return save


@pytest.fixture(scope="session")
def read(write):
    """Load content as a file, and give its edges as {(smaller id, larger id): weight}."""

    def edges(content, name="graph.txt", **options):
        graph = load_graph(write(content, name), **options)
        ids, entries = graph.node_ids.tolist(), graph.adjacency.todok()
        return {(ids[i], ids[j]): weight for (i, j), weight in entries.items() if ids[i] < ids[j]}

    return edges
