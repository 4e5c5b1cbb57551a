"""Graphs with attributes: networkx's own, and the GML and GraphML files that it parses."""

import re
import warnings
from typing import Any

import networkx as nx
import numpy as np

from rsbench.datasets.edges import Edges
from rsbench.datasets.readers.classes import class_codes
from rsbench.datasets.readers.column_names import WEIGHT_NAMES
from rsbench.datasets.readers.node_ids import declared_ids
from rsbench.datasets.readers.options import ReadOptions
from rsbench.datasets.readers.text import TextFile
from rsbench.errors import InputError, unknown_name
from rsbench.spec import require

GML_START = re.compile(r'^(?:[^"#\n]|"[^"\n]*")*?\bgraph\s*\[', re.MULTILINE)


def read_gml(file: TextFile, options: ReadOptions) -> Edges:
    # networkx refuses repeated edges unless the file says that it has them.
    text = GML_START.sub(r"\g<0> multigraph 1 ", file.whole(), count=1)
    try:
        graph = nx.parse_gml(text, label=None)
    except Exception as error:  # Malformed input raises many kinds of error from inside networkx.
        problem = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))
        raise InputError(f"it is truncated or not valid GML ({problem[:200]}).") from error
    return networkx_edges(graph, options)


def read_graphml(file: TextFile, options: ReadOptions) -> Edges:
    text = file.whole().lstrip()
    require("<!ENTITY" not in text, "it declares XML entities, which are refused since they can expand without limit.")
    try:
        with warnings.catch_warnings(action="ignore"):  # About ports and untyped keys, which do not matter here.
            graphs = list(nx.GraphMLReader(force_multigraph=True)(string=_with_namespace(text)))
    except Exception as error:
        raise InputError(f"it is truncated or not valid GraphML ({str(error)[:200]}).") from error
    require(len(graphs) == 1, f"it holds {len(graphs)} GraphML graphs, not one.")
    return networkx_edges(graphs[0], options)


def networkx_edges(graph: Any, options: ReadOptions) -> Edges:
    rows = {node: row for row, node in enumerate(graph)}
    listed = list(graph.edges(data=True))
    ends = np.array([(rows[source], rows[target]) for source, target, _ in listed], dtype=np.int64).reshape(-1, 2)
    attribute = _weight_attribute({key for *_, data in listed for key in data}, options)
    weights = None
    if options.weighted and attribute is not None:
        default = graph.graph.get("edge_default", {}).get(attribute, 1)
        try:
            weights = np.array([float(data.get(attribute, default)) for *_, data in listed])
        except (TypeError, ValueError) as error:
            raise InputError(f"the edge attribute {attribute!r} is not a number ({error}).") from error
    names = _node_values(graph, options.id_attribute) if options.id_attribute else list(graph)
    node_ids = declared_ids(names)
    require(None not in names and len(set(node_ids)) == len(rows), "some node ids are missing, or alike as text.")
    labels = class_codes(_node_values(graph, options.label_column)) if options.label_column else None
    return Edges(ends[:, 0], ends[:, 1], node_ids, weights, attribute is not None, labels)


def _with_namespace(text: str) -> str:
    if "http://graphml.graphdrawing.org/xmlns" in text:
        return text
    return text.replace("<graphml", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"', 1)


def _weight_attribute(attributes: set[Any], options: ReadOptions) -> Any:
    if options.weight_column is None:
        folded = {str(attribute).casefold(): attribute for attribute in attributes}
        return next((folded[name] for name in WEIGHT_NAMES if name in folded), None)
    if options.weight_column not in attributes:
        raise unknown_name("edge attribute", options.weight_column, map(str, attributes))
    return options.weight_column


def _node_values(graph: Any, attribute: str) -> list[Any]:
    default = graph.graph.get("node_default", {}).get(attribute)
    values = [value for _, value in graph.nodes(data=attribute, default=default)]
    if all(value is None for value in values):
        raise unknown_name(
            "node attribute", attribute, {str(key) for _, data in graph.nodes(data=True) for key in data}
        )
    return values
