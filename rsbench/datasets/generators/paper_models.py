"""Models 1 to 6 of the paper's section 7.2. All have three communities."""

from dataclasses import dataclass

import numpy as np

_ANGLES = np.array([0, 1, 2]) * np.pi / 5
_FACTOR = np.array([[2 / 3], [1 / 2], [5 / 6]]) * np.column_stack([np.sin(_ANGLES), np.cos(_ANGLES)])


@dataclass(frozen=True)
class PaperModel:
    summary: str
    ranges: tuple[tuple[float, float], tuple[float, float]] | None  # Of B on and off its diagonal; None for B = CCᵀ.
    shares: tuple[float, ...] = (1, 1, 1)
    propensities: tuple[float, ...] = (1,)  # Equally likely values of θ.

    @property
    def generator(self) -> str:
        return "dcsbm" if len(self.propensities) > 1 else "sbm"

    def draw_links(self, rng: np.random.Generator) -> np.ndarray:
        if self.ranges is None:
            return _FACTOR @ _FACTOR.T
        within, between = self.ranges
        upper = np.triu(rng.uniform(*between, size=(3, 3)), 1)
        return upper + upper.T + np.diag(rng.uniform(*within, size=3))


_PLAIN = ((0.2, 0.3), (0.01, 0.1))
_CORRECTED = ((0.4, 0.6), (0.01, 0.2))

PAPER_MODELS = {
    1: PaperModel("random B", _PLAIN),
    2: PaperModel("random B, unbalanced communities", _PLAIN, shares=(1, 3, 2)),
    3: PaperModel("B of rank 2", None),
    4: PaperModel("degree-corrected, random B", _CORRECTED, propensities=(0.2, 0.2, 0.2, 0.2, 1)),
    5: PaperModel("degree-corrected, more heterogeneous", _CORRECTED, propensities=(0.1, 0.1, 0.2, 0.2, 1)),
    6: PaperModel("degree-corrected, B of rank 2", None, propensities=(0.2, 0.2, 0.2, 0.2, 1)),
}
