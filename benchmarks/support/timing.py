"""How asv times a benchmark, and how a tracked value gets its unit."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .profile import TIMEOUT

Method = TypeVar("Method", bound=Callable[..., Any])


class Suite:
    """One call a sample, and in each process as many samples as start within 70 ms."""

    number = 1
    repeat = (1, 10, 0.07)
    min_run_count = 1
    rounds = 3
    warmup_time = 0  # `setup` warms up.
    timeout = TIMEOUT


def unit(name: str) -> Callable[[Method], Method]:
    """Name the unit of a `track_` benchmark. Lower must be better."""

    def mark(method: Method) -> Method:
        method.unit = name  # type: ignore[attr-defined]
        return method

    return mark


def samples(values: Iterable[float]) -> dict[str, Any]:
    """Several values for a `track_` benchmark to return. asv stores their median, as it does for times."""
    return {"samples": [float(value) for value in values], "number": 1}
