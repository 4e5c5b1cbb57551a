import time

import numpy as np
import pytest
from scipy import sparse

from rsbench.linalg.matrix import graph_matrix

EXACT = """
import os, time
import numpy as np

def exact(matrix, rank):
    values, vectors = np.linalg.eigh(matrix.toarray())
    return values[-rank:], vectors[:, -rank:]
"""


@pytest.fixture
def solver_file(tmp_path):
    """Write a user's file that has `exact(matrix, rank)` and the given text, and return its path."""

    def write(text=""):
        path = tmp_path / "mine.py"
        path.write_text(EXACT + text)
        return path

    return write


@pytest.fixture(scope="session")
def cycle():
    def build(size):
        step = sparse.coo_array((np.ones(size), (np.arange(size), np.roll(np.arange(size), 1))))
        return graph_matrix(step + step.T)

    return build


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the awaited condition never held"
            time.sleep(0.02)

    return wait


@pytest.fixture(scope="session")
def has_ended():
    import psutil

    def ended(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return ended
