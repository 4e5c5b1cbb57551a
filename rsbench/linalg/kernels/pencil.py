"""The small eigenproblem of a Rayleigh-Ritz step, H c = θ G c, for a multiple of eight columns.

The method is LAPACK's and EISPACK's: a Cholesky factor of G, Householder reflections and the implicit QL iteration
(Golub and Van Loan, "Matrix Computations", sections 8.3 and 8.7). Here every operation is on whole rows, which on a
small matrix takes half the time of LAPACK's calls to BLAS, and another kernel can call it.
"""

import math

import numpy as np
from scipy.linalg.lapack import dsygvd

from rsbench.compiling import jitable
from rsbench.linalg.kernels.simd import aligned_empty, inlined, lean_kernel, load, scale, scale_add, store

# What a block's columns are found to be. Stretched ones must be multiplied again, since their images are noise.
INDEPENDENT, STRETCHED, DEPENDENT = range(3)
MOST_STRETCHES = 4
MOST_COLUMNS = 96  # With more, LAPACK is as quick and somewhat more accurate.

_STEP = 8
_EIGHT = (0,) * _STEP
_WORST_CONDITION = 1e5  # Of a Gram matrix that was summed in float32. A higher bound saves products and costs digits.
_MOST_SWEEPS = 60  # For one eigenvalue, which takes two or three.
_EPSILON = float(np.finfo(np.float64).eps)
_NEGLIGIBLE = 1e-280  # A sum of squares this small has lost digits to underflow.


class Pencil:
    """Solves one such problem after another, in the same arrays.

    Attributes
    ----------
    values, coordinates
        Best first: the largest, or the largest in magnitude. Column j of the coordinates belongs to value j.
    conditions
        Each vector's squared length if the basis were orthogonal. Rounding errors grow by its root.
    """

    def __init__(self, columns: int, by_magnitude: bool) -> None:
        self.values, self.conditions = np.empty(columns), np.empty(columns)
        self.coordinates, self._by_magnitude = np.empty((columns, columns)), by_magnitude

    def solve(self, grams: np.ndarray, epsilon: float) -> int:
        """Given the upper triangles of G and H, and the precision that they were summed in.

        If it gives STRETCHED, the coordinates only stretch the lost directions, which rounding has filled.
        """
        columns = len(self.values)
        work, solved = aligned_empty(work_shape(columns), np.float64), columns > MOST_COLUMNS
        if solved:
            if not np.isfinite(grams).all():
                return DEPENDENT
            values, vectors, failed = dsygvd(grams[1], grams[0], uplo="U")
            work[:columns], work[-1] = vectors.T, math.nan if failed else values
        out = self.values, self.coordinates, self.conditions
        return ritz_coordinates(grams, solved, self._by_magnitude, epsilon, work, *out)


@jitable
def work_shape(columns: int) -> tuple[int, int]:
    """It stacks the eigenvectors as rows, the reduced matrix, the factor, and four rows that end in the values."""
    return 3 * columns + 4, columns


@lean_kernel
def ritz_coordinates(
    grams: np.ndarray,
    solved: bool,
    by_magnitude: bool,
    epsilon: float,
    work: np.ndarray,
    values: np.ndarray,
    coordinates: np.ndarray,
    conditions: np.ndarray,
) -> int:
    """See `Pencil.solve`. If it is `solved`, the work array holds the eigenpairs already."""
    size = len(values)
    found, independent = work[3 * size + 3], solved or (_reduce(grams, work) and _find_eigenpairs(work))
    for i in range(size):
        place, condition, own = 0, 0.0, abs(found[i]) if by_magnitude else found[i]
        for j in range(size):
            other = abs(found[j]) if by_magnitude else found[j]
            place += other > own or (other == own and j < i)
            condition += grams[0, j, j] * work[i, j] * work[i, j]
        independent = independent and math.isfinite(own) and condition < _WORST_CONDITION
        values[place], conditions[place] = found[i], condition
        for j in range(size):
            coordinates[j, place] = work[i, j]
    if independent:
        return INDEPENDENT
    for i in range(size):
        for j in range(size):
            cosine = grams[0, min(i, j), max(i, j)] / math.sqrt(grams[0, i, i]) / math.sqrt(grams[0, j, j])
            if not (math.isfinite(cosine) and math.isfinite(grams[1, min(i, j), max(i, j)])):
                return DEPENDENT
            work[i, j], work[size + i, j] = i == j, cosine
    if not _find_eigenpairs(work):
        return DEPENDENT
    least = 0.0
    for i in range(size):
        least = max(least, epsilon * found[i])
    for i in range(size):
        values[i] = 0.0
        for j in range(size):
            coordinates[j, i] = work[i, j] / math.sqrt(max(found[i], least) * grams[0, j, j])
    return STRETCHED


@inlined
def _find_eigenpairs(work: np.ndarray) -> bool:
    _tridiagonalise(work)
    return _diagonalise(work)


@jitable
def _add_row(work: np.ndarray, factor: float, source: int, target: int, first: int, stop: int) -> None:
    """Add a multiple of one row to another, in the groups of eight that cover these columns."""
    size = work.shape[1]
    for at in range(first - first % _STEP, stop, _STEP):
        place = target * size + at
        store(work, place, scale_add(factor, load(work, source * size + at, _EIGHT), load(work, place, _EIGHT)))


@jitable
def _reduce(grams: np.ndarray, work: np.ndarray) -> bool:
    """For G = Uᵀ U, make the vectors U⁻ᵀ and the matrix U⁻ᵀ H U⁻¹. False where there is no such factor."""
    size = work.shape[1]
    matrix, factor = size, 2 * size
    for i in range(size):
        for j in range(size):
            work[i, j], work[factor + i, j] = i == j, grams[0, i, j] if i <= j else 0.0
            work[matrix + i, j] = grams[1, min(i, j), max(i, j)]
    for side in range(2):
        for k in range(size):
            if side == 0:
                if not work[factor + k, k] > 0:
                    return False
                inverse = 1 / math.sqrt(work[factor + k, k])
                for j in range(size):
                    work[k, j] *= inverse
                    work[factor + k, j] *= inverse
            inverse = 1 / work[factor + k, k]
            for j in range(size):
                work[matrix + k, j] *= inverse
            for i in range(k + 1, size):
                multiple = -work[factor + k, i]
                _add_row(work, multiple, matrix + k, matrix + i, 0, size)
                if side == 0:
                    _add_row(work, multiple, factor + k, factor + i, i, size)
                    _add_row(work, multiple, k, i, 0, k + 1)
        for i in range(size):  # Transpose it for the other side. After that, it is symmetric but for rounding.
            for j in range(i):
                upper, lower = work[matrix + j, i], work[matrix + i, j]
                work[matrix + i, j], work[matrix + j, i] = upper, upper if side else lower
    return True


@jitable
def _tridiagonalise(work: np.ndarray) -> None:
    """Reflect the matrix and the vectors. The last two rows get the entries beside the diagonal, and those on it."""
    size = work.shape[1]
    matrix, axis, image, beside, diagonal = size, 3 * size, 3 * size + 1, 3 * size + 2, 3 * size + 3
    mixed = 2 * size  # The factor is no longer needed.
    for k in range(size):
        row, first, rest = matrix + k, k + 1, 0.0
        for j in range(first + 1, size):
            rest += work[row, j] * work[row, j]
        work[diagonal, k], work[beside, k] = work[row, k], work[row, first] if first < size else 0.0
        if rest < _NEGLIGIBLE:
            continue
        lead = work[row, first]
        length = math.copysign(math.sqrt(rest + lead * lead), lead)
        weight, work[beside, k] = 1 / (length * (length + lead)), -length
        for j in range(size):
            work[axis, j], work[image, j], work[mixed, j] = work[row, j] if j > k else 0.0, 0.0, 0.0
        work[axis, first] += length
        for i in range(first, size):
            _add_row(work, weight * work[axis, i], matrix + i, image, first, size)
            _add_row(work, weight * work[axis, i], i, mixed, 0, size)
        overlap = 0.0
        for j in range(first, size):
            overlap += work[axis, j] * work[image, j]
        _add_row(work, -weight * overlap / 2, axis, image, first, size)
        for i in range(first, size):
            _add_row(work, -work[axis, i], image, matrix + i, first, size)
            _add_row(work, -work[image, i], axis, matrix + i, first, size)
            _add_row(work, -work[axis, i], mixed, i, 0, size)


@jitable
def _diagonalise(work: np.ndarray) -> bool:
    """Chase Wilkinson's shift up each unreduced part, and rotate the vectors along. False if that does not end."""
    size = work.shape[1]
    beside, diagonal, small = work[3 * size + 2], work[3 * size + 3], 0.0
    for i in range(size):
        small = max(small, _EPSILON / 4 * (abs(diagonal[i]) + abs(beside[i])))
    top, sweeps = 0, 0
    while top < size and sweeps < _MOST_SWEEPS:
        end = top
        while end < size - 1 and abs(beside[end]) > small:
            end += 1
        if end == top:
            top, sweeps = top + 1, 0
            continue
        ratio = (diagonal[top + 1] - diagonal[top]) / (2 * beside[top])
        pivot = diagonal[end] - diagonal[top] + beside[top] / (ratio + math.copysign(math.hypot(ratio, 1.0), ratio))
        sine, cosine, moved, sweeps = 1.0, 1.0, 0.0, sweeps + 1
        for i in range(end - 1, top - 1, -1):
            bulge, kept = sine * beside[i], cosine * beside[i]
            squares = bulge * bulge + pivot * pivot
            length = math.sqrt(squares) if squares > _NEGLIGIBLE else math.hypot(bulge, pivot)
            sine, cosine = (bulge / length, pivot / length) if length else (0.0, 1.0)
            below = diagonal[i + 1] - moved
            turned = (diagonal[i] - below) * sine + 2 * cosine * kept
            moved, pivot = sine * turned, cosine * turned - kept
            beside[i + 1], diagonal[i + 1] = length, below + moved
            for at in range(i * size, (i + 1) * size, _STEP):
                upper, lower = load(work, at, _EIGHT), load(work, at + size, _EIGHT)
                store(work, at, scale_add(-sine, lower, scale(cosine, upper)))
                store(work, at + size, scale_add(sine, upper, scale(cosine, lower)))
        diagonal[top] -= moved
        beside[top], beside[end] = pivot, 0.0
    return top == size
