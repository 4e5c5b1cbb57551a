"""The order of measurement: a short look at everything, then a fresh and longer one at whatever seems changed."""

import logging
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from rsbench.report import units
from rsbench.report.comparison.evidence import Pair, Side
from rsbench.report.comparison.verdicts import is_suspect

if TYPE_CHECKING:
    from rsbench.report.comparison.asv_driver import Item

logger = logging.getLogger(__name__)

Measurer = Callable[["Item"], Side]

ROUNDS = 6
CONFIRMATION = 3  # A suspect gets this many times the rounds.
MEMORY_SHARE = 3  # Memory is steady, and needs only one in this many rounds.


def measure_pairs(items: Sequence["Item"], before: Measurer, after: Measurer, rounds: int = ROUNDS) -> list[Pair]:
    """A suspect's first samples are dropped: it was picked for them, so they would overstate its change."""
    logger.info("Measuring %s in %s.", units.counted(len(items), "benchmark"), units.counted(rounds, "round"))
    pairs = _alternate(items, before, after, rounds)
    suspects = [item for item, pair in pairs.items() if is_suspect(pair)]
    if suspects:
        logger.info("Measuring again the %s that may have changed.", units.counted(len(suspects), "benchmark"))
        pairs |= _alternate(suspects, before, after, CONFIRMATION * rounds)
    return list(pairs.values())


def _alternate(items: Sequence["Item"], before: Measurer, after: Measurer, rounds: int) -> dict["Item", Pair]:
    """In each round a benchmark runs on both sides back to back, and the side that goes first takes turns."""
    pairs = {item: Pair(item.subject, item.measure, item.benchmark["unit"], Side(), Side(), True) for item in items}
    for number in range(rounds):
        for item, pair in pairs.items():
            if pair.measured and number < _rounds_for(pair, rounds):
                turns = [(pair.before, before), (pair.after, after)]
                for side, measure in reversed(turns) if number % 2 else turns:
                    _add(side, measure(item), pair.by_ratio)
    return pairs


def _rounds_for(pair: Pair, rounds: int) -> int:
    """Accuracy is seeded, so a second round would only repeat the first."""
    return {"seconds": rounds, "bytes": max(min(2, rounds), rounds // MEMORY_SHARE)}.get(pair.unit, 1)


def _add(side: Side, result: Side, by_ratio: bool) -> None:
    """A process's calls are not independent, so it gives one sample: the least, since noise only adds time."""
    side.status, side.reason = result.status, result.reason
    side.samples += [min(result.samples)] if by_ratio and result.samples else result.samples
