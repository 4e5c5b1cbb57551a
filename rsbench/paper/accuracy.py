"""Section 8.1 of the paper, as data: four small real networks, and its Table 2."""

from collections.abc import Mapping
from dataclasses import dataclass

from rsbench.harness import Case
from rsbench.paper.settings import NON_RANDOM, Settings, projection, sampling

METHODS = {
    "projection": projection(),
    "sampling, p = 0.7": sampling(0.7),
    "sampling, p = 0.8": sampling(0.8),
    "non-random": NON_RANDOM,
}

Published = tuple[tuple[float, float], ...]  # The mean and standard deviation of F1, NMI and ARI.


@dataclass(frozen=True)
class SmallNetwork:
    dataset: str
    rank: int
    against: str  # "truth", or "reference": the non-random clustering.
    rows: tuple[Published, ...]  # In the order of METHODS.

    @property
    def metrics(self) -> tuple[str, ...]:
        return tuple(f"{score}_{self.against}" for score in ("f1", "nmi", "ari"))

    @property
    def published(self) -> Mapping[str, Published]:
        return dict(zip(METHODS, self.rows, strict=False))


SMALL_NETWORKS = (
    SmallNetwork(
        "email-eu-core",
        42,
        "truth",
        (
            ((0.165, 0.007), (0.558, 0.006), (0.100, 0.009)),
            ((0.126, 0.007), (0.417, 0.010), (0.059, 0.008)),
            ((0.131, 0.005), (0.436, 0.010), (0.064, 0.006)),
            ((0.154, 0.006), (0.571, 0.005), (0.088, 0.007)),
        ),
    ),
    SmallNetwork(
        "polblogs",
        2,
        "truth",
        (
            ((0.641, 0.004), (0.178, 0.004), (0.079, 0.006)),
            ((0.642, 0.003), (0.177, 0.007), (0.077, 0.007)),
            ((0.641, 0.004), (0.177, 0.008), (0.077, 0.009)),
            ((0.641, 0.004), (0.178, 0.004), (0.079, 0.006)),
        ),
    ),
    SmallNetwork(
        "statisticians-coauthor",
        3,
        "reference",
        (
            ((0.981, 0.012), (0.646, 0.197), (0.715, 0.246)),
            ((0.970, 0.011), (0.480, 0.148), (0.593, 0.193)),
            ((0.973, 0.011), (0.544, 0.142), (0.639, 0.190)),
        ),
    ),
    SmallNetwork(
        "statisticians-citation",
        3,
        "reference",
        (
            ((0.990, 0.021), (0.881, 0.166), (0.926, 0.140)),
            ((0.981, 0.019), (0.759, 0.125), (0.863, 0.120)),
            ((0.981, 0.022), (0.770, 0.163), (0.861, 0.149)),
        ),
    ),
)


def accuracy_cases(settings: Settings) -> list[Case]:
    return [
        Case(
            network.dataset,
            tuple(METHODS.values()),
            network.rank,
            graph_options={"largest_component": True},
            repeats=settings.replications,
        )
        for network in SMALL_NETWORKS
    ]
