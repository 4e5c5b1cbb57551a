"""The options of `sbm` and `dcsbm`, and the block model that they describe."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from rsbench.datasets.generators.model import BlockModel, community_peaks, graph_rng, shuffled_memberships
from rsbench.datasets.generators.paper_models import PAPER_MODELS
from rsbench.errors import InputError
from rsbench.spec import require

MAX_COMMUNITIES = 1000
_DEFAULT_DEGREE = 30.0
_DEFAULT_RATIO = 0.05
_DEFAULT_EXPONENT = 2.5
# Each of these options settles what those after it would.
_EXCLUDES = {
    "model": ("k", "sizes", "links", "within", "between", "degree", "ratio", "exponent"),
    "links": ("within", "between", "degree", "ratio"),
    "within": ("degree",),
    "between": ("ratio",),
}


@dataclass(frozen=True)
class SbmOptions:
    generator: ClassVar[str] = "sbm"

    n: int = field(default=100_000, metadata={"aliases": ("nodes",)})
    k: int | None = field(default=None, metadata={"aliases": ("K", "communities")})
    seed: int = 0
    sizes: str | None = None  # Proportions, as in 1/3/2.
    degree: float | None = None  # The mean degree.
    ratio: float | None = None  # Of the link probability between communities to that within.
    within: float | None = field(default=None, metadata={"aliases": ("p_in",)})
    between: float | None = field(default=None, metadata={"aliases": ("p_out",)})
    links: str | None = None  # B, row after row, as in 0.2/0.1/0.1/0.3.
    model: int | None = None  # One of the paper's.

    def __post_init__(self) -> None:
        for name, others in _EXCLUDES.items():
            for other in others:
                both = getattr(self, name) is not None and getattr(self, other, None) is not None
                self._require(not both, f"give {name} or {other}, not both")
        self._require(1 <= self.n < 2**31, f"n must be from 1 to {2**31 - 1:,}, not {self.n}")
        self._require(self.seed >= 0, "seed must not be negative")
        self._require(self.between is None or self.within is not None, "between needs within")
        self._require(self.degree is None or self.degree > 0, "degree must be positive")
        self._require(self.ratio is None or self.ratio >= 0, "ratio must not be negative")
        models = [number for number, model in PAPER_MODELS.items() if model.generator == self.generator]
        self._require(self.model in (None, *models), f"model must be from {models[0]} to {models[-1]}")
        shares = self._shares()
        self._require(shares.min() * self.n >= 1 - 1e-9, f"n={self.n} leaves a community with less than one node")
        if self.model is None:
            self._check_links(self._links(shares * self.n))

    def block_model(self) -> BlockModel:
        rng = graph_rng(self.seed)
        # Drawn first, so that a seed gives one of the paper's models the same B at every n.
        drawn_links = None if self.model is None else PAPER_MODELS[self.model].draw_links(rng)
        memberships = shuffled_memberships(self.n, self._shares(), rng)
        weights = self._draw_weights(rng)
        propensities = weights / community_peaks(memberships, weights)[memberships]
        links = self._links(np.bincount(memberships, propensities)) if drawn_links is None else drawn_links
        self._check_links(links)
        return BlockModel(memberships, links, propensities, self.seed)

    def _draw_weights(self, rng: np.random.Generator) -> np.ndarray:
        return np.ones(self.n)

    def _shares(self) -> np.ndarray:
        if self.model is not None:
            sizes = np.array(PAPER_MODELS[self.model].shares)
        elif self.sizes is not None:
            sizes = self._numbers("sizes")
            self._require(sizes.min() > 0, "sizes must be positive")
            self._require(self.k in (None, len(sizes)), f"k is {self.k}, but sizes has {len(sizes)} entries")
        else:
            count = self.k if self.k is not None else math.isqrt(len(self._numbers("links"))) if self.links else 3
            self._require(1 <= count <= MAX_COMMUNITIES, f"k must be from 1 to {MAX_COMMUNITIES}, not {count}")
            sizes = np.ones(count)
        return sizes / sizes.sum()

    def _links(self, volumes: np.ndarray) -> np.ndarray:
        """B, given each community's sum of propensities."""
        count = len(volumes)
        if self.links is not None:
            entries = self._numbers("links")
            self._require(len(entries) == count**2, f"links needs {count**2} entries for {count} communities")
            return entries.reshape(count, count)
        pattern = self._pattern(count)
        if self.within is not None:
            return self.within * pattern if self.between is None else np.where(np.eye(count), self.within, self.between)
        links = pattern * (self.degree or _DEFAULT_DEGREE) * self.n / (volumes @ pattern @ volumes)
        self._require(self.degree is None or links.max() <= 1, f"degree={self.degree} is too high for n={self.n}")
        return links / max(1, links.max())

    def _pattern(self, count: int) -> np.ndarray:
        return np.where(np.eye(count), 1.0, _DEFAULT_RATIO if self.ratio is None else self.ratio)

    def _check_links(self, links: np.ndarray) -> None:
        self._require(links.min() >= 0 and links.max() <= 1, "link probabilities must be from 0 to 1")
        self._require(links.max() > 0, "some link probability must be positive")
        self._require(np.allclose(links, links.T, rtol=1e-12, atol=0), "links must be symmetric")

    def _numbers(self, name: str) -> np.ndarray:
        text = getattr(self, name)
        try:
            return np.asarray_chkfinite(text.split("/"), dtype=float)
        except ValueError:
            raise InputError(f"{self.generator}: {name} must be numbers separated by '/', not {text!r}.") from None

    def _require(self, condition: bool | np.bool_, message: str) -> None:
        require(bool(condition), f"{self.generator}: {message}.")


@dataclass(frozen=True)
class DcsbmOptions(SbmOptions):
    generator: ClassVar[str] = "dcsbm"

    exponent: float | None = None  # Of the power law that expected degrees follow.

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.exponent is None or self.exponent > 1, "exponent must be above 1")

    def _draw_weights(self, rng: np.random.Generator) -> np.ndarray:
        if self.model is not None:
            return rng.choice(PAPER_MODELS[self.model].propensities, self.n)
        # The power law stops where two hubs would need a link probability above 1 to reach the mean degree.
        shares = self._shares()
        pattern = self._pattern(len(shares))
        fill = shares @ pattern @ shares / pattern.max()
        spread = max(1.0, math.sqrt(self.n * fill / (self.degree or _DEFAULT_DEGREE)))
        tail = (self.exponent or _DEFAULT_EXPONENT) - 1
        return (1 - rng.random(self.n) * (1 - spread**-tail)) ** (-1 / tail)
