"""k-means on rows that stay on the workers. The restarts run on the client, on the same sample as a local run's."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from rsbench.clustering.embedding import normalize_rows, places_by_size, row_lengths
from rsbench.clustering.kmeans import kmeans_on_points
from rsbench.clustering.lloyd import Points, PointSet
from rsbench.partitioned.arrays import PartitionedArray
from rsbench.partitioned.part import Part


class PartitionedPoints(PointSet):
    """The rows of an embedding, as one `Points` on each worker."""

    def __init__(self, vectors: PartitionedArray, spherical: bool) -> None:
        self._team, self._count = vectors.team, vectors.shape[0]
        self._handle = self._team.handle()
        longest = max(self._team.run(_longest_row, vectors.name)) if spherical else None
        self._team.run(_make_points, self._handle.name, vectors.name, longest)

    def __len__(self) -> int:
        return self._count

    def coordinate_sums(self) -> np.ndarray:
        return np.sum(self._ask(Points.coordinate_sums), axis=0)

    def sweep(self, centres: np.ndarray) -> tuple[PartitionedArray, np.ndarray, float]:
        labels = PartitionedArray(self._team, (self._count,))
        sums, inertias = zip(*self._team.run(_sweep, self._handle.name, centres, labels.name), strict=True)
        return labels, np.sum(sums, axis=0), sum(inertias)

    def farthest(self, centres: np.ndarray) -> tuple[float, np.ndarray]:
        return max(self._ask(Points.farthest, centres), key=lambda found: found[0])

    def sample(self, centre: np.ndarray, slope: float, floor: float, key: int) -> Points:
        samples = self._ask(Points.sample, centre, slope, floor, key)
        return Points(np.hstack([each.coordinates for each in samples]), np.hstack([each.weights for each in samples]))

    def _ask(self, method: Callable[..., Any], *arguments: Any) -> list[Any]:
        """The answers of the parts that have rows."""
        return [answer for answer in self._team.run(_call, self._handle.name, method, arguments) if answer is not None]


def cluster_rows(vectors: PartitionedArray, clusters: int, spherical: bool, seed: int | None) -> PartitionedArray:
    """As `cluster_embedding`."""
    labels = kmeans_on_points(PartitionedPoints(vectors, spherical), clusters, seed=seed).labels
    vectors.team.run(_renumber, labels.name, places_by_size(cluster_sizes(labels, clusters)))
    return labels


def cluster_sizes(labels: PartitionedArray, clusters: int) -> np.ndarray:
    return np.sum(labels.team.run(_count_labels, labels.name, clusters), axis=0)


def contingency(a: PartitionedArray, b: PartitionedArray) -> coo_array:
    """Count the nodes in each cluster of `a` (rows) and of `b` (columns)."""
    rows, columns, counts = np.hstack(a.team.run(_count_pairs, a.name, b.name))
    cells = tuple(np.unique(labels, return_inverse=True)[1] for labels in (rows, columns))
    return coo_array((counts, cells)).tocsr().tocoo()


def _longest_row(part: Part, name: Hashable) -> float:
    return float(row_lengths(part.held[name]).max(initial=0))


def _make_points(part: Part, name: int, vectors: Hashable, longest: float | None) -> None:
    rows = part.held[vectors]
    part.held[name] = Points.of_rows(rows if longest is None else normalize_rows(rows, longest), part.first)


def _call(part: Part, name: int, method: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return method(part.held[name], *arguments) if part.rows else None


def _sweep(part: Part, name: int, centres: np.ndarray, labels: Hashable) -> tuple[np.ndarray, float]:
    part.held[labels], sums, inertia = part.held[name].sweep(centres)
    return sums, inertia


def _count_labels(part: Part, name: Hashable, clusters: int) -> np.ndarray:
    return np.bincount(part.held[name], minlength=clusters)


def _renumber(part: Part, name: Hashable, places: np.ndarray) -> None:
    part.held[name] = places[part.held[name]]


def _count_pairs(part: Part, a: Hashable, b: Hashable) -> np.ndarray:
    cells, counts = np.unique(part.held[a].astype(np.int64) << 32 | part.held[b], return_counts=True)
    return np.array([*np.divmod(cells, 2**32), counts])
