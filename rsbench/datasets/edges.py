"""Edges as a source lists them, and their cleaning into a Graph."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsbench.datasets.assemble import adjacency_from_edges
from rsbench.datasets.limits import require_room
from rsbench.graph import Graph
from rsbench.spec import require

logger = logging.getLogger(__name__)

_CLEANING = {
    "loops": "loops dropped",
    "repeats": "repeats merged",
    "reverse_edges": "edges given in both directions",
    "zero_weights": "edges of weight zero dropped",
    "nodes_outside_largest_component": "nodes outside the largest component dropped",
}


@dataclass(frozen=True)
class Edges:
    """`sources` and `targets` index `node_ids`. `weights` is None unless they were asked for and are there."""

    sources: np.ndarray
    targets: np.ndarray
    node_ids: np.ndarray
    weights: np.ndarray | None = None
    offers_weights: bool = False
    labels: np.ndarray | None = None

    def to_graph(self, name: str, source: str, weighted: bool = False) -> Graph:
        require(len(self.node_ids) > 0, "there are no nodes or edges in it.")
        require_room(len(self.node_ids), len(self.sources))
        if weighted and self.weights is None:
            logger.warning("%s has no weights; every edge weighs 1.", name)
        elif self.offers_weights and not weighted:
            logger.warning("%s: weights and other edge values are ignored; --weighted uses them.", name)
        adjacency, cleaning = adjacency_from_edges(self.sources, self.targets, len(self.node_ids), self.weights)
        has_weights = self.weights is not None and bool((adjacency.data != 1).any())
        require(not has_weights or bool(np.isfinite(adjacency.data).all()), "some weights are missing or not finite.")
        return Graph(adjacency, self.node_ids, self.labels, name, source, weighted=has_weights, cleaning=cleaning)


def describe_cleaning(cleaning: dict[str, Any]) -> str:
    """Say what cleaning did; empty if it did nothing."""
    return "; ".join(f"{words}: {cleaning[key]:,}" for key, words in _CLEANING.items() if cleaning.get(key))
