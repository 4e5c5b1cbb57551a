"""k-means that restarts on a weighted sample and refines once on all the points."""

from numbers import Integral

import numpy as np

from rsbench.clustering.lloyd import Partition, Points
from rsbench.spec import require

_TOLERANCE = 1e-4  # Of the mean variance, as in scikit-learn.
_SAMPLE_SIZE = 30_000
_SAMPLE_PER_CLUSTER = 1_000
_SAMPLE_NOISE = 0.02  # Restarts this close on the sample may rank differently on all the points.
_SAME_OPTIMUM = 1e-4


def kmeans(
    rows: np.ndarray, clusters: int, *, seed: int | None = 0, restarts: int = 10, start: np.ndarray | None = None
) -> Partition:
    """Cluster the rows of an array.

    `start` is a label for each row; Lloyd's iteration then runs once, from that partition's means.
    """
    require(
        isinstance(clusters, Integral) and 1 <= clusters <= len(rows),
        f"The number of clusters must be a whole number from 1 to the number of nodes ({len(rows)}), not {clusters!r}.",
    )
    points = Points(np.array(rows.T, dtype=np.float64, order="C"), np.empty(0))
    spread = points.squared_distances(points.coordinates.mean(axis=1)[None])
    require(np.isfinite(spread.sum()), "The embedding has non-finite values (NaN or infinity).")
    tolerance = _TOLERANCE * spread.mean() / rows.shape[1]
    if start is not None:
        return points.lloyd(_means_of(points, start, clusters), tolerance)

    rng = np.random.default_rng(seed)
    sample = _weighted_sample(points, spread, max(_SAMPLE_SIZE, _SAMPLE_PER_CLUSTER * clusters), rng)
    tries = [sample.lloyd(_seed_centres(sample, clusters, rng), tolerance) for _ in range(restarts)]
    finalists = _finalists(tries)
    if len(sample) == len(points):
        return finalists[0]
    if len(finalists) > 1:
        finalists = [points.lloyd(finalist.centres, tolerance, iterations=1) for finalist in finalists]
    return points.lloyd(min(finalists, key=lambda finalist: finalist.inertia).centres, tolerance)


def _means_of(points: Points, labels: np.ndarray, clusters: int) -> np.ndarray:
    sums = np.array([np.bincount(labels, weights=line, minlength=clusters) for line in points.coordinates]).T
    return sums / np.maximum(np.bincount(labels, minlength=clusters), 1)[:, None]


def _weighted_sample(points: Points, spread: np.ndarray, size: int, rng: np.random.Generator) -> Points:
    """Draw half evenly and half by squared distance from the mean (Bachem, Lucic and Krause's lightweight coreset).

    A few far points, such as one clique in a large network, are thus kept whole.
    """
    if len(points) <= 2 * size:
        return Points(points.coordinates, np.ones(len(points)))
    chances = spread * (size / 2 / (spread.sum() or 1.0)) + size / 2 / len(points)
    drawn = np.flatnonzero(rng.random(len(points)) < chances)
    return Points(points.coordinates.take(drawn, axis=1), 1 / np.minimum(chances[drawn], 1))


def _seed_centres(points: Points, clusters: int, rng: np.random.Generator) -> np.ndarray:
    """Greedy k-means++: of a few candidates drawn by squared distance, keep the one that lowers the inertia most."""
    chosen = []
    nearest = np.full(len(points), np.inf)
    for cluster in range(clusters):
        cumulative = np.cumsum(points.weights * nearest if cluster else points.weights)
        draws = rng.random(2 + int(np.log(clusters)) if cluster else 1) * cumulative[-1]
        candidates = points.coordinates[:, np.searchsorted(cumulative, draws)].T
        outcomes = [np.minimum(nearest, points.squared_distances(candidate[None])) for candidate in candidates]
        best = int(np.argmin([(outcome * points.weights).sum() for outcome in outcomes]))
        chosen.append(candidates[best])
        nearest = outcomes[best]
    return np.array(chosen)


def _finalists(tries: list[Partition]) -> list[Partition]:
    """The best try, and the different ones that come close to it."""
    best, *others = sorted(tries, key=lambda partition: partition.inertia)
    finalists = [best]
    for other in others:
        if finalists[-1].inertia * (1 + _SAME_OPTIMUM) < other.inertia <= best.inertia * (1 + _SAMPLE_NOISE):
            finalists.append(other)
    return finalists
