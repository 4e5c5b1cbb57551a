"""A synthetic graph, drawn in parts. Each worker holds the model, which is linear in the nodes, while it draws."""

import numpy as np

from rsbench.datasets.generators import block_model
from rsbench.datasets.generators.edges import EdgeChunks
from rsbench.partitioned.part import Part
from rsbench.partitioned.tiles import post_edges


def draw_edges(part: Part, spec: str) -> tuple[int, int]:
    """Draw and post this part's share of the edges. Gives the number of nodes and the model's rank."""
    model, parts = block_model(spec), len(part.contacts)
    part.bounds = np.arange(parts + 1) * model.n_nodes // parts  # Nodes are shuffled, so equal rows are equal work.
    part.held["node ids"] = np.arange(part.first, part.first + part.rows)
    part.held["truth"] = model.memberships[part.first : part.first + part.rows].copy()
    chunks = EdgeChunks(model)
    post_edges(part, (chunks[number] for number in range(part.number, len(chunks), parts)), weighted=False)
    return model.n_nodes, model.rank
