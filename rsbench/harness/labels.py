"""A trial's clusters as a few bytes, kept until the other trials of its repeat have been compared with them."""

import zlib

import numpy as np


def pack_labels(labels: np.ndarray) -> bytes:
    width = np.min_scalar_type(int(labels.max())).itemsize
    return bytes([width]) + zlib.compress(labels.astype(f"<u{width}").tobytes(), level=1)


def unpack_labels(packed: bytes) -> np.ndarray:
    return np.frombuffer(zlib.decompress(packed[1:]), dtype=f"<u{packed[0]}")
