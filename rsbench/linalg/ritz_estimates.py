"""What a Rayleigh-Ritz step tells of the spectrum, and of its own accuracy."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from rsbench.compiling import jitable

# The share of a residual that may point along the nearest unwanted eigenvector, which the block may lack. At 1 the
# estimate is Davis and Kahan's bound, for a third more products. `experiments/campaign.py` shows if it is too low.
_UNSEEN_SHARE = 0.1
_MOST_DOUBT = 0.7  # Of the gap between the edge and the last wanted value. Nearer 1, the estimate grows without bound.
TINY = 1e-30


class Ritz(NamedTuple):
    """Ritz values, best first, and the norms of their residuals: lists in Python, and arrays in a kernel.

    Attributes
    ----------
    scores
        The values, or their magnitudes where those are wanted.
    sizes
        ‖A x‖ of each vector. Unlike its value, that stays large when x mixes both ends of the spectrum.
    """

    values: Any
    residuals: Any
    scores: Any
    sizes: Any
    by_magnitude: bool

    @classmethod
    def of(cls, values: Sequence[float], residuals: Sequence[float], by_magnitude: bool) -> "Ritz":
        scores = list(map(abs, values)) if by_magnitude else values
        return cls(values, residuals, scores, list(map(math.hypot, values, residuals)), by_magnitude)


@jitable
def largest(numbers: Any, first: int, stop: int) -> float:
    """Of these lengths, or 0 where there are none."""
    most = 0.0
    for i in range(first, stop):
        most = max(most, numbers[i])
    return most


@jitable
def angle(ritz: Ritz, column: int, edge: float) -> float:
    """This vector's part in the eigenvectors below `edge` (Davis and Kahan, SIAM J. Numer. Anal. 7, 1970)."""
    return ritz.residuals[column] / max(ritz.scores[column] - edge, TINY)


@jitable
def subspace_angle(ritz: Ritz, rank: int, edge: float) -> float:
    """The same for all the wanted vectors together."""
    total = 0.0
    for i in range(rank):
        total = math.hypot(total, angle(ritz, i, edge))
    return total


@jitable
def count_positive(numbers: Any) -> int:
    count = 0
    for i in range(len(numbers)):
        count += numbers[i] > 0
    return count


@jitable
def cautious_edge(ritz: Ritz, rank: int, edge: float) -> float:
    """The block's last columns may be far from settled and put the edge too low, so an earlier one has a say."""
    spare = count_positive(ritz.scores) - rank
    if spare <= 2:
        return edge
    earlier = ritz.scores[rank + spare - 1 - max(1, spare // 4)]
    return max(edge, min(earlier, edge + (ritz.scores[rank - 1] - edge) * _MOST_DOUBT))


@jitable
def mixing(ritz: Ritz, rank: int, edge: float, rounding: float) -> float:
    """The wanted vectors' part in the block's other eigenvectors.

    Rayleigh-Ritz leaves only a second-order term there: one vector's angle times the other's residual, over the
    gap between the two. `rounding` is the error of the projected matrix.
    """
    scores, squares, unseen = ritz.scores, 0.0, 0.0
    for i in range(rank):
        own, unseen = angle(ritz, i, edge), max(unseen, _UNSEEN_SHARE * angle(ritz, i, scores[rank]))
        for other in range(rank, len(scores)):
            part = own * ritz.residuals[other] / max(scores[i] - scores[other], TINY)
            squares += part * part
    return max(math.sqrt(squares), unseen, rounding / max(scores[rank - 1] - scores[rank], TINY))
