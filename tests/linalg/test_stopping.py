import numpy as np

from rsbench.linalg.goal import Goal
from rsbench.linalg.ritz_estimates import Ritz
from rsbench.linalg.stopping import Spectrum, excess_by_bound, excess_of_block, has_stalled

UNIT = Spectrum(1.0, rounding=2e-16)


def test_a_leading_negative_eigenvalue_in_a_mixed_spare_column_is_not_passed_over():
    values, residuals = [1.0, 0.9988, 0.9978, 0.9965], [4e-7, 8e-7, 2e-6, 4e-4]

    def met(last_residual):
        ritz = Ritz.of([*values, -0.987], [*residuals, last_residual], by_magnitude=True)
        return excess_of_block(ritz, 2, Goal().bounds, UNIT, edge=0.9965, bias=1).met

    assert met(0.138)  # Its size is 0.9966.
    assert not met(0.157)  # Its size is 0.9994, so there is an eigenvalue of at least that magnitude.


def test_a_small_residual_counts_only_below_the_gap_or_at_a_shown_tie():
    def met(gap, residual):
        return excess_by_bound(Ritz.of([1.0, 1.0 - gap], [residual] * 2, False), 1, Goal(tol=1e-3), UNIT).met

    assert [met(1e-1, 1e-4), met(1e-4, 1e-4), met(0, 1e-8), met(0, 1e-13)] == [True, False, False, True]


def test_level_residuals_are_a_stall_and_slowly_falling_ones_are_not():
    works = np.array([3.0, 9, 27, 81, 243])
    level, falling = np.column_stack([works, np.full(5, 0.5)]), np.column_stack([works, 1 / works])
    assert [has_stalled(level, steps) for steps in range(1, 6)] == [False, False, False, True, True]
    assert not any(has_stalled(falling, steps) for steps in range(1, 6))
