"""One graph too large for one machine: its rows, and those of every tall block, stay on Dask workers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rsbench.partitioned.graph import partition_graph
    from rsbench.partitioned.link import WorkerLostError
    from rsbench.partitioned.runner import run_partitioned

__all__ = ["WorkerLostError", "partition_graph", "run_partitioned"]

# Imported on first use: a worker needs only the modules whose steps it runs.
_HOMES = {"WorkerLostError": "link", "partition_graph": "graph", "run_partitioned": "runner"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
