import numpy as np
import pytest
from scipy import sparse


@pytest.fixture
def symmetric():
    """Make a random symmetric matrix with some empty rows."""

    def make(size, degree=6, weighted=False, seed=0):
        rng = np.random.default_rng(seed)
        ends = rng.integers(0, max(1, size - 3), (2, size * degree // 2), dtype=np.int32)
        half = sparse.csr_array((rng.uniform(0.5, 2, ends.shape[1]), ends), shape=(size, size))
        matrix = half + half.T
        if not weighted:
            matrix.data[:] = 1
        return matrix

    return make


@pytest.fixture
def read():
    return lambda operator, block: operator.export(block, np.eye(len(block)))
