"""`rsbench cluster`: write each node's cluster to a CSV file."""

import csv
import os
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rsbench.cli.graph_options import graph_options
from rsbench.spec import require

if TYPE_CHECKING:
    import numpy as np

    from rsbench.graph import Graph

SIZES_SHOWN = 50


@click.command()
@click.argument("source", metavar="GRAPH")
@click.option("--clusters", type=click.IntRange(1), required=True, metavar="K", help="The number of clusters.")
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), required=True, help="The CSV file to write.")
@click.option("--rank", type=click.IntRange(1), metavar="R", help="The number of eigenvectors.  [default: K]")
@click.option("--solver", metavar="SPEC", help="See `rsbench solvers`.  [default: krylov:tol=1e-6]")
@click.option(
    "--matrix", type=click.Choice(["regularized-laplacian", "adjacency"]), help="[default: regularized-laplacian]"
)
@click.option("--spherical/--no-spherical", default=None, help="Scale rows to length 1 for k-means.  [default: on]")
@click.option("--which", type=click.Choice(["LA", "LM"]), help="Largest by value or by magnitude.  [default: LA]")
@click.option("--paper", is_flag=True, help="Start from the paper's recipe: projection, adjacency, not spherical.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="S", help="[default: 0]")
@click.option("--threads", type=click.IntRange(1), metavar="T", help="[default: one for each core]")
@graph_options
def cluster(
    source: str,
    clusters: int,
    out: Path,
    rank: int | None,
    paper: bool,
    seed: int,
    threads: int | None,
    graph_options: dict[str, Any],
    **choices: Any,
) -> None:
    """Cluster a graph and write `node,cluster` rows under its own ids.

    GRAPH is a file, a dataset's name or a generator SPEC.
    """
    from rsbench.clustering.pipeline import PAPER_RECIPE, Recipe, spectral_clusters
    from rsbench.datasets import load_graph
    from rsbench.solvers import resolve_solver

    chosen = {key: value for key, value in choices.items() if value is not None}
    recipe = replace(PAPER_RECIPE if paper else Recipe(), **chosen)
    resolve_solver(recipe.solver)
    _check_output(out, source, graph_options.get("labels"))
    graph = load_graph(source, **graph_options)
    with redirect_stdout(sys.stderr):  # A user's solver may print.
        labels = spectral_clusters(graph.adjacency, clusters, recipe, rank, seed, threads)[1]
    _write_labels(out, graph.node_ids, labels)

    kind = "synthetic, " if graph.synthetic else ""
    rows = "spherical k-means" if recipe.spherical else "k-means"
    lines = {
        "graph": f"{graph.name} ({kind}{graph.n_nodes:,} nodes, {graph.n_edges:,} edges)",
        "method": f"{recipe.solver}, {recipe.matrix}, rank {rank or clusters} ({recipe.which}), {rows}",
        **_describe_partition(graph, labels, clusters),
        "written": str(out),
    }
    for label, text in lines.items():
        click.echo(f"{label:12}{text}")


def _check_output(out: Path, *inputs: str | None) -> None:
    """Fail before the work, and never write over what is read."""
    require(out.parent.is_dir(), f"Cannot write {out}: there is no folder {out.parent}.")
    require(os.access(out if out.exists() else out.parent, os.W_OK), f"Cannot write {out}: permission denied.")
    for path in filter(None, inputs):
        same = out.exists() and os.path.exists(path) and out.samefile(path)
        require(not same, f"--out {out} would overwrite the input {path}.")


def _write_labels(out: Path, node_ids: "np.ndarray", labels: "np.ndarray") -> None:
    with out.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("node", "cluster"))
        writer.writerows(zip(node_ids.tolist(), labels.tolist(), strict=True))


def _describe_partition(graph: "Graph", labels: "np.ndarray", clusters: int) -> dict[str, str]:
    import numpy as np

    from rsbench.graph import UNLABELLED
    from rsbench.metrics.partition import ari, modularity, nmi, pair_f1

    sizes = np.bincount(labels, minlength=clusters)
    more = f"  and {clusters - SIZES_SHOWN:,} more" if clusters > SIZES_SHOWN else ""
    lines = {"sizes": "  ".join(f"{size:,}" for size in sizes[:SIZES_SHOWN]) + more}
    if clusters > 1 and sizes.max() > 0.9 * len(labels):
        click.echo(f"One cluster holds {sizes.max() / len(labels):.1%} of the nodes: this split says little.", err=True)
    lines["modularity"] = f"{modularity(graph.adjacency, labels):.3f}"
    if graph.labels is not None and (known := graph.labels != UNLABELLED).any():
        scores = {"ARI": ari, "NMI": nmi, "F1": pair_f1}
        agreement = "  ".join(f"{name} {f(graph.labels[known], labels[known]):.3f}" for name, f in scores.items())
        lines["truth"] = f"{agreement}  ({known.sum():,} labelled nodes)"
    return lines
