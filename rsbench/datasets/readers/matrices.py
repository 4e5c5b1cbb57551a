"""scipy sparse matrices, in memory or saved as .npz."""

import zipfile
from typing import Any

import numpy as np
from scipy import sparse

from rsbench.datasets.edges import Edges
from rsbench.datasets.limits import require_memory, require_room
from rsbench.datasets.readers.matrix_market import matrix_edges
from rsbench.datasets.readers.options import ReadOptions
from rsbench.datasets.readers.text import TextFile
from rsbench.errors import InputError
from rsbench.spec import require


def read_npz(file: TextFile, options: ReadOptions) -> Edges:
    with file.container.open() as stream:
        require(file.container.is_npz, "it is not an .npz file.")
        with zipfile.ZipFile(stream) as archive:
            require_memory(3 * sum(entry.file_size for entry in archive.infolist()), "its arrays")
        stream.seek(0)
        try:
            matrix = sparse.load_npz(stream)
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)  # scipy trusts the indices, and wrong ones would crash it.
        except Exception as error:  # Whatever the arrays lack surfaces as its own kind of error.
            raise InputError(f"it holds no matrix saved by scipy.sparse.save_npz ({error}).") from error
    return sparse_edges(matrix, options)


def sparse_edges(matrix: Any, options: ReadOptions) -> Edges:
    shape = matrix.shape
    require(
        len(shape) == 2 and shape[0] == shape[1], f"the matrix has shape {shape}, but an adjacency matrix is square."
    )
    require(matrix.dtype.kind in "biuf", f"the matrix holds {matrix.dtype} values, not real numbers.")
    require_room(shape[0], matrix.nnz)
    entries = matrix.tocoo()
    require(bool(np.isfinite(entries.data).all()), "the matrix has values that are not finite.")
    return matrix_edges(entries.row, entries.col, entries.data, np.arange(shape[0]), options)
