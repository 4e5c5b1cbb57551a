"""From a file to a Graph."""

from pathlib import Path

from .support.inputs import edge_list_of, graph_of, skip_if_absent
from .support.profile import QUICK_GRAPH, by_profile
from .support.timing import Suite


class EdgeList(Suite):
    """A gzipped edge list like SNAP's. pandas only parses it, and rsbench also builds the graph."""

    version = "1"
    params = (["rsbench", "pandas"], by_profile([QUICK_GRAPH], ["dblp", "livejournal-synthetic"]))
    param_names = ("reader", "dataset")

    def setup(self, reader: str, dataset: str) -> None:
        self.path = edge_list_of(dataset)

    def time_read(self, reader: str, dataset: str) -> None:
        import pandas as pd

        import rsbench

        if reader == "pandas":
            pd.read_csv(self.path, sep="\t", comment="#", header=None)
        else:
            rsbench.load_graph(self.path)

    def peakmem_read(self, reader: str, dataset: str) -> None:
        self.time_read(reader, dataset)


class Cache(Suite):
    version = "1"
    params = EdgeList.params[1]
    param_names = ("dataset",)

    def setup(self, dataset: str) -> None:
        with skip_if_absent():
            from rsbench.datasets.cache import open_graph, save_graph
        self.open, self.folder = open_graph, Path("graph")  # asv gives each process a temporary working folder.
        if not self.folder.exists():
            save_graph(graph_of(dataset), self.folder)

    def time_reopen(self, dataset: str) -> None:
        self.open(self.folder)
