import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh

from rsbench.linalg.kernels.pencil import DEPENDENT, INDEPENDENT, MOST_COLUMNS, STRETCHED, Pencil

SPECTRA = {
    "spread": lambda size: np.linspace(-2, 1, size),
    "graded": lambda size: (-0.1) ** np.arange(size),
    "two repeated values": lambda size: np.arange(size) % 2 + 1.0,
    "zero": np.zeros,
}


def upper(*matrices):
    """The lower triangles are never read."""
    return np.where(np.triu(np.ones(matrices[0].shape, bool)), matrices, 7.0)


@pytest.mark.parametrize("by_magnitude", [False, True])
@pytest.mark.parametrize("mixing", [0, 1e-9, 0.3])
@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("size", [8, 48, MOST_COLUMNS + 16])
def test_the_pairs_are_lapacks_best_first(size, spectrum, mixing, by_magnitude):
    rng = np.random.default_rng(size)
    basis = (np.eye(size) + mixing * rng.normal(size=(size, size)) / size**0.5) * np.geomspace(1e-6, 1e6, size)
    gram, projected = basis.T @ basis, basis.T * SPECTRA[spectrum](size) @ basis
    pencil = Pencil(size, by_magnitude)
    assert pencil.solve(upper(gram, projected), 1e-16) == INDEPENDENT
    vectors, scores = basis @ pencil.coordinates, np.abs(pencil.values) if by_magnitude else pencil.values
    assert (np.diff(scores) <= 0).all()
    assert_allclose(np.sort(pencil.values), eigh(projected, gram, eigvals_only=True), rtol=0, atol=1e-13)
    assert_allclose(vectors.T @ vectors, np.eye(size), rtol=0, atol=1e-13)
    assert_allclose(SPECTRA[spectrum](size)[:, None] * vectors, vectors * pencil.values, rtol=0, atol=1e-13)


@pytest.mark.parametrize("size", [16, MOST_COLUMNS + 16])
def test_nearly_dependent_columns_are_stretched_apart(size):
    basis = np.random.default_rng(0).normal(size=(4 * size, size))
    basis[:, 1] = basis[:, 0] + 1e-5 * basis[:, 1]
    pencil = Pencil(size, False)
    assert pencil.solve(upper(basis.T @ basis, basis.T @ basis), 1e-16) == STRETCHED
    stretched = basis @ pencil.coordinates
    assert_allclose(stretched.T @ stretched, np.eye(size), atol=1e-4)


@pytest.mark.parametrize("size", [8, MOST_COLUMNS + 16])
@pytest.mark.parametrize(("side", "entry"), [(0, 0.0), (0, np.inf), (0, np.nan), (1, np.inf), (1, np.nan)])
def test_a_zero_column_or_an_overflow_gives_no_pairs(size, side, entry):
    grams = np.array([np.eye(size), np.eye(size)])
    grams[side, 3, 3] = entry
    assert Pencil(size, False).solve(grams, 1e-16) == DEPENDENT
