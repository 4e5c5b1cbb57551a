"""Graphs on disk: plain arrays and a JSON description, versioned and checksummed."""

import json
import logging
import os
import shutil
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path
from scipy.sparse import csr_array

from rsbench.errors import InputError
from rsbench.graph import Graph

FORMAT = 1
_DESCRIPTION = "graph.json"
_FACTS = ("name", "source", "synthetic", "weighted", "rank", "cleaning")

logger = logging.getLogger(__name__)


def cache_folder() -> Path:
    """RSBENCH_DATA, else `datasets/` in a checkout, else the user's cache folder."""
    if chosen := os.environ.get("RSBENCH_DATA"):
        return Path(chosen).expanduser().absolute()
    root = Path(__file__).resolve().parents[2]
    if (root / "pyproject.toml").is_file() and (root / "datasets" / "README.md").is_file():
        return root / "datasets"
    return user_cache_path("rsbench")


def save_graph(graph: Graph, folder: Path) -> None:
    """Store a graph. The description is written last, so an interrupted save never opens."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _DESCRIPTION).unlink(missing_ok=True)
    arrays = {"indptr": graph.adjacency.indptr, "indices": graph.adjacency.indices}
    if graph.weighted:
        arrays["weights"] = graph.adjacency.data
    if graph.labels is not None:
        arrays["labels"] = graph.labels
    if graph.node_ids.dtype.kind in "iu":
        arrays["node_ids"] = graph.node_ids
    else:
        arrays["node_names"] = np.frombuffer(json.dumps(graph.node_ids.tolist()).encode(), dtype=np.uint8)
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array, allow_pickle=False)
    facts = {name: getattr(graph, name) for name in _FACTS}
    description = {
        "format": FORMAT,
        "facts": facts,
        "facts_checksum": zlib.crc32(json.dumps(facts, default=int).encode()),
        "checksums": {name: _checksum(array) for name, array in arrays.items()},
    }
    (folder / _DESCRIPTION).write_text(json.dumps(description, default=int), encoding="utf-8")


def open_graph(folder: Path) -> Graph:
    """Open a stored graph, or raise InputError if it is damaged or in another format."""
    try:
        return _read(Path(folder))
    except Exception as error:  # A damaged array header can fail anywhere in numpy's parser.
        raise InputError(f"The stored graph in {folder} cannot be used ({error}).") from error


def is_cached(key: str) -> bool:
    return (_entry(key) / _DESCRIPTION).is_file()


def cached_graph(key: str, build: Callable[[], Graph]) -> Graph:
    """Open the cached graph of this key. Where it is absent or damaged, one process builds and stores it."""
    folder = _entry(key)
    with suppress(InputError):  # Without the lock, so that a read-only cache serves.
        return open_graph(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if is_cached(key):
            try:
                return open_graph(folder)
            except InputError as error:
                logger.warning("%s Rebuilding it.", error)
        graph = build()
        try:
            save_graph(graph, folder)
        except OSError as error:
            shutil.rmtree(folder, ignore_errors=True)
            logger.warning("Could not cache %s: %s", graph.name, error)
        return graph


def _entry(key: str) -> Path:
    return cache_folder() / f"graphs-v{FORMAT}" / key


def _checksum(array: np.ndarray) -> int:
    return zlib.crc32(np.ascontiguousarray(array).data, zlib.crc32(f"{array.dtype.str}{array.shape}".encode()))


def _read(folder: Path) -> Graph:
    description = json.loads((folder / _DESCRIPTION).read_text(encoding="utf-8"))
    if description["format"] != FORMAT:
        raise ValueError(f"it has format {description['format']}, and this version reads format {FORMAT}")
    facts = description["facts"]
    if zlib.crc32(json.dumps(facts).encode()) != description["facts_checksum"]:
        raise ValueError(f"{_DESCRIPTION} is damaged")
    arrays = {}
    for name, checksum in description["checksums"].items():
        arrays[name] = np.load(folder / f"{name}.npy", allow_pickle=False)
        if _checksum(arrays[name]) != checksum:
            raise ValueError(f"{name}.npy is damaged")
    if "node_names" in arrays:
        arrays["node_ids"] = np.array(json.loads(arrays["node_names"].tobytes()), dtype=object)
    values = arrays["weights"] if facts["weighted"] else np.ones(len(arrays["indices"]))
    size = len(arrays["node_ids"])
    adjacency = csr_array((values, arrays["indices"], arrays["indptr"]), shape=(size, size))
    return Graph(adjacency, arrays["node_ids"], arrays.get("labels"), **facts)
