"""Time one solve in this process. The worker and the asv suite both measure through here."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from time import perf_counter, process_time, time
from typing import Any

from numba.core.event import install_recorder

from rsbench.errors import ConvergenceWarning
from rsbench.harness.measuring.peak_memory import Peak, peak_memory
from rsbench.linalg.eigenpairs import Eigenpairs, Which
from rsbench.linalg.kernels.threads import thread_limit
from rsbench.linalg.matrix import GraphMatrix
from rsbench.linalg.tally import Tally, tallying
from rsbench.processes.usage import Offspring
from rsbench.solvers.protocol import ConfiguredSolver
from rsbench.solvers.thread_budget import thread_pools

BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass
class Stopwatch:
    """`cold` means that something was imported or compiled while it ran, so the time is too long."""

    started: float
    seconds: float = 0.0
    cold: bool = False
    cpu_seconds: float = 0.0  # Of all this process's threads.


@dataclass(frozen=True)
class Measurement:
    """What one solve cost. A solver that runs in another process supplies its own time and memory."""

    watch: Stopwatch
    peak: Peak | None
    tally: Tally
    warnings: tuple[str, ...]
    offspring: Offspring = field(default_factory=Offspring)  # Of the processes that a user's solver starts.
    converged: bool | None = None

    @property
    def external(self) -> bool:
        return self.tally.external_seconds is not None

    @property
    def seconds(self) -> float:
        return self.watch.seconds if self.tally.external_seconds is None else self.tally.external_seconds

    @property
    def cpu_seconds(self) -> float | None:
        return self.tally.external_cpu_seconds if self.external else self.watch.cpu_seconds + self.offspring.cpu_seconds

    @property
    def peak_bytes(self) -> int | None:
        if self.external or self.tally.external_peak_bytes is not None:
            return self.tally.external_peak_bytes
        return None if self.peak is None else self.peak.added + self.offspring.peak_bytes

    def record_fields(self) -> dict[str, Any]:
        method = "external" if self.tally.external_peak_bytes is not None else self.peak and self.peak.method
        if self.offspring.peak_bytes and method != "external":
            method = f"{method}, children sampled"
        return {
            "solve_seconds": self.seconds,
            "cpu_seconds": self.cpu_seconds,
            "stage_seconds": self.tally.stage_seconds,
            "matvecs": self.tally.matvecs,
            "passes": self.tally.passes,
            "bytes_moved": self.tally.bytes_moved,
            "peak_memory_bytes": self.peak_bytes,
            "memory_method": None if self.peak_bytes is None else method,
            "converged": self.converged,
        }


def measure_solve(
    solver: ConfiguredSolver,
    matrix: GraphMatrix,
    rank: int,
    which: Which = "LA",
    seed: int = 0,
    *,
    threads: int | None = None,
    blas_threads: int = 1,
    memory: bool = True,
) -> tuple[Eigenpairs, Measurement]:
    """Solve once, and give the solver's unchecked answer with its cost. Warm up first: see `Stopwatch.cold`."""
    with (
        thread_limit(threads),
        blas_limit(blas_threads),
        warnings.catch_warnings(record=True) as caught,
        tallying() as tally,
        peak_memory() if memory else nullcontext() as peak,
        stopwatch() as watch,
    ):
        pairs = solver.run(matrix, rank, which, seed)
    caught.sort(key=lambda warning: not issubclass(warning.category, ConvergenceWarning))  # Only a few are kept.
    notes = dict.fromkeys(" ".join(str(warning.message).split())[:200] for warning in caught)
    return pairs, Measurement(watch, peak, tally, tuple(notes)[:3], converged=pairs.converged)


@contextmanager
def stopwatch() -> Iterator[Stopwatch]:
    """Time the block."""
    watch, modules = Stopwatch(time()), len(sys.modules)
    with install_recorder("numba:compiler_lock") as compiler:  # Taken to compile, and to load from numba's cache.
        cpu_start, start = process_time(), perf_counter()
        yield watch
        watch.seconds, watch.cpu_seconds = perf_counter() - start, process_time() - cpu_start
    watch.cold = bool(compiler.buffer) or len(sys.modules) > modules


@contextmanager
def blas_limit(threads: int) -> Iterator[None]:
    """Set the threads of every loaded BLAS, and of any process started inside."""
    before = {name: os.environ.get(name) for name in BLAS_VARIABLES}
    os.environ.update(dict.fromkeys(BLAS_VARIABLES, str(threads)))
    try:
        with thread_pools().limit(limits=threads, user_api="blas"):
            yield
    finally:
        restore_variables(before)


def restore_variables(before: dict[str, str | None]) -> None:
    """Give environment variables these values. None unsets one."""
    for name, value in before.items():
        os.environ.pop(name, None)
        if value is not None:
            os.environ[name] = value
