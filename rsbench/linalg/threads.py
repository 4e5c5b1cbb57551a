"""The threads that the kernels run on.

Kernels release the GIL and run on plain Python threads. Unlike numba's own pool these sleep when idle, so they do not
spin against BLAS, and they are safe to use from several threads and after a fork.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from rsbench.spec import require

_CHUNK_WORK = 1 << 17  # Elements: enough to repay waking a thread.
_MOST_CHUNKS = 64

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def available_threads() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """How many threads a kernel started here will use."""
    return _limit.get() or available_threads()


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Run the kernels inside on this many threads; None leaves the setting as it is."""
    require(threads is None or threads >= 1, f"The number of threads must be at least 1, not {threads}.")
    token = _limit.set(threads or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


@cache
def _pool(process_id: int, helpers: int) -> ThreadPoolExecutor:
    # Keyed by process, since a forked child inherits a pool without its threads.
    return ThreadPoolExecutor(helpers, thread_name_prefix="rsbench")


def split_evenly(length: int, multiple: int = 1, cost: int = 1) -> np.ndarray:
    """Boundaries, at multiples of `multiple`, of equal chunks of a range whose items each take `cost` to handle."""
    units = -(-length // multiple)
    chunks = max(1, min(length * cost // _CHUNK_WORK, _MOST_CHUNKS, units))
    return np.minimum(np.arange(chunks + 1) * units // chunks * multiple, length)


def run_chunks(kernel: Callable[..., None], chunks: int, *arguments: Any) -> None:
    """Call `kernel(queue, *arguments)` on each thread; the kernel takes chunk numbers from the shared queue."""
    queue = np.array([0, chunks], dtype=np.int64)
    threads = thread_count()
    helpers = [
        _pool(os.getpid(), threads - 1).submit(kernel, queue, *arguments) for _ in range(min(threads, chunks) - 1)
    ]
    kernel(queue, *arguments)
    for helper in helpers:
        if not helper.cancel():
            helper.result()
