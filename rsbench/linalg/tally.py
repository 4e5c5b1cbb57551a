"""What a solve reports about itself, to whoever is listening. With no listener these calls do nothing."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import perf_counter


@dataclass
class Tally:
    """Stage times (a stage excludes the stages inside it) and products by the matrix.

    `matvecs` counts vectors and `passes` sweeps over the matrix; both stay None when a solver does not count.
    The `external_` figures come from a solver that runs in other processes, and replace what is measured in this
    one. Its CPU seconds and memory are summed over those processes.
    """

    stage_seconds: dict[str, float] = field(default_factory=dict)
    matvecs: int | None = None
    passes: int | None = None
    bytes_moved: int | None = None
    external_seconds: float | None = None
    external_peak_bytes: int | None = None
    external_cpu_seconds: float | None = None


_listener: ContextVar[Tally | None] = ContextVar("tally", default=None)


def current_tally() -> Tally:
    """The listener's tally, or one that nobody reads."""
    return _listener.get() or Tally()


@contextmanager
def tallying() -> Iterator[Tally]:
    """Listen to the solve that runs inside."""
    tally = Tally()
    token = _listener.set(tally)
    try:
        yield tally
    finally:
        _listener.reset(token)


class _Stage:
    """A class, since a generator's overhead shows in the solve of a small graph."""

    __slots__ = ("_name", "_named_before", "_seconds", "_start")

    def __init__(self, name: str, seconds: dict[str, float]) -> None:
        self._name, self._seconds = name, seconds

    def __enter__(self) -> None:
        self._start, self._named_before = perf_counter(), sum(self._seconds.values())

    def __exit__(self, *_: object) -> None:
        seconds = self._seconds
        inner = sum(seconds.values()) - self._named_before
        seconds[self._name] = seconds.get(self._name, 0.0) + perf_counter() - self._start - inner


def stage(name: str) -> AbstractContextManager[None]:
    """Name a part of a solve, such as "sampling" or "products"."""
    tally = _listener.get()
    return nullcontext() if tally is None else _Stage(name, tally.stage_seconds)


def add_seconds(stages: dict[str, float]) -> None:
    """Note the times of stages that a kernel has measured for itself."""
    if (tally := _listener.get()) is not None:
        for name, seconds in stages.items():
            tally.stage_seconds[name] = tally.stage_seconds.get(name, 0.0) + seconds


def count_products(vectors: int, passes: int = 1) -> None:
    """Note that the matrix was applied to this many vectors."""
    tally = current_tally()
    tally.matvecs = (tally.matvecs or 0) + vectors
    tally.passes = (tally.passes or 0) + passes
