"""How much of the paper to run, and the methods that all its experiments share."""

from dataclasses import dataclass

REPLICATIONS = 20
QUICK_REPLICATIONS = 3

# The paper's settings are written out, so that a change of defaults cannot change the reproduction.
NON_RANDOM = "eigsh"


def projection(r: int = 10, q: int = 2, distribution: str = "gaussian") -> str:
    return f"projection:r={r},q={q}" + ("" if distribution == "gaussian" else f",distribution={distribution}")


def sampling(p: float = 0.7) -> str:
    return f"sampling:p={p}"


@dataclass(frozen=True)
class Settings:
    """The options of `rsbench paper`. Where `repeats` or `timeout` is None, each experiment has its own."""

    quick: bool = False
    synthetic: bool = False
    calibrate: bool = False
    repeats: int | None = None
    timeout: float | None = None
    threads: int | None = None
    scheduler: str | None = None
    command: str = ""

    @property
    def replications(self) -> int:
        if self.repeats is not None:
            return self.repeats
        return QUICK_REPLICATIONS if self.quick else REPLICATIONS
