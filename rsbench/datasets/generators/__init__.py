"""Generated graphs: block models with options, and synthetic stand-ins for the large networks."""

from collections.abc import Callable
from functools import partial

import numpy as np
import psutil

from rsbench.datasets.assemble import adjacency_from_edges
from rsbench.datasets.generators.model import BlockModel
from rsbench.datasets.generators.options import DcsbmOptions, SbmOptions
from rsbench.datasets.generators.stand_ins import STAND_INS, StandInOptions
from rsbench.errors import unknown_name
from rsbench.graph import Graph
from rsbench.spec import build_options, parse_spec, require

__all__ = ["GENERATORS", "VERSION", "BlockModel", "block_model", "check_spec", "generate", "is_spec", "worth_caching"]

VERSION = 1  # Raised whenever a SPEC comes to mean another graph, so that cached copies are not reused.

GENERATORS = {
    "sbm": "Stochastic block model; by default 100,000 nodes in 3 communities, mean degree 30",
    "dcsbm": "Degree-corrected block model; the same defaults, with power-law degrees",
    **{
        name: f"Synthetic stand-in for {shape.namesake}: {shape.nodes:,} nodes in {len(shape.cohesions)} communities"
        for name, shape in STAND_INS.items()
    },
}

_OPTIONS = {options.generator: options for options in (SbmOptions, DcsbmOptions)}
_PEAK_BYTES_PER_NODE = 64
_PEAK_BYTES_PER_EDGE = 48


def is_spec(source: object) -> bool:
    """Whether a dataset is named by a generator's SPEC, good or bad."""
    return isinstance(source, str) and source.partition(":")[0].strip() in GENERATORS


def check_spec(spec: str) -> None:
    """Raise an InputError for an unknown generator or a bad option, without generating anything."""
    _model_maker(spec)


def worth_caching(spec: str) -> bool:
    """Whether the graph is slow enough to generate to be kept on disk."""
    return parse_spec(spec)[0] in STAND_INS


def block_model(spec: str) -> BlockModel:
    """The memberships, link matrix and propensities behind a generated graph."""
    return _model_maker(spec)()


def generate(spec: str) -> Graph:
    """Draw the graph that a SPEC describes. Its labels are the planted communities, and its rank is that of B."""
    from rsbench.datasets.generators.edges import EdgeChunks  # Checking a SPEC should not wait for numba.

    model = block_model(spec)
    volumes = np.bincount(model.memberships, model.propensities)
    edges = volumes @ model.links @ volumes / 2
    _require_memory(spec, edges * _PEAK_BYTES_PER_EDGE, f"about {edges:,.0f} edges")
    sources, targets = map(np.concatenate, zip(*EdgeChunks(model), strict=True))
    return Graph(
        adjacency_from_edges(sources, targets, model.n_nodes)[0],
        node_ids=np.arange(model.n_nodes),
        labels=model.memberships,
        name=spec,
        source=f"generated: {spec}",
        synthetic=True,
        rank=model.rank,
    )


def _model_maker(spec: str) -> Callable[[], BlockModel]:
    name, given = parse_spec(spec)
    if name in STAND_INS:
        return partial(STAND_INS[name].block_model, build_options(StandInOptions, given, name).seed)
    if name not in _OPTIONS:
        raise unknown_name("generator", name, GENERATORS)
    options = build_options(_OPTIONS[name], given, name)
    _require_memory(spec, options.n * _PEAK_BYTES_PER_NODE, f"{options.n:,} nodes")
    return options.block_model


def _require_memory(spec: str, needed: float, size: str) -> None:
    total = psutil.virtual_memory().total
    require(needed <= total, f"{spec} has {size}, which need {needed / 1e9:,.0f} GB; there are {total / 1e9:.0f} GB.")
