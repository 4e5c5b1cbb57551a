"""The solves behind one trial: BLAS calibration, the timed solve, and the one that is watched for a timeline."""

import math
from collections.abc import Callable
from contextlib import suppress

from rsbench.harness.measure import Measurement
from rsbench.harness.session import Session
from rsbench.harness.timeline import Timeline, sampling_memory, solve_timeline
from rsbench.harness.trial import Trial
from rsbench.harness.worker import CallError, Worker, over_memory_limit

CALIBRATION_ROUNDS = 3
CALIBRATION_SECONDS = 1.5  # No further round starts after this much solving.
LONG_SOLVE_SECONDS = 5.0


class TrialTimer:
    """`ready_worker` gives a warm worker, and replaces one that an earlier solve has killed."""

    def __init__(self, trial: Trial, ready_worker: Callable[[], Worker]) -> None:
        self._trial, self._ready_worker = trial, ready_worker
        self._timeline: Timeline | None = None

    def calibrate(self) -> int:
        """The faster of one BLAS thread and the whole budget. A setting that fails is infinitely slow."""
        best = {self._trial.threads: math.inf, 1: math.inf}
        for turn in range(1, CALIBRATION_ROUNDS + 1):
            for blas_threads in best:
                self._ready_worker()  # A failure to warm up is the trial's own.
                with suppress(CallError):
                    best[blas_threads] = min(best[blas_threads], self._rehearse(blas_threads, best))
            if turn * sum(best.values()) > CALIBRATION_SECONDS:
                break
        if math.isinf(min(best.values())) and self._timed_out:
            raise self._timed_out
        return min(best, key=lambda blas_threads: (best[blas_threads], blas_threads))

    def measure(self, blas_threads: int) -> Measurement:
        """The timed solve. If the warm-up left something to import or compile, it is run again."""
        measurement = self._solve(blas_threads)
        if self._trial.profile and measurement.watch.cold and not measurement.external:
            measurement = self._solve(blas_threads)
        return measurement

    def timeline(self, blas_threads: int) -> Timeline | None:
        if self._timeline is None:
            with suppress(CallError):
                self._watch(blas_threads)
        return self._timeline

    _timed_out: CallError | None = None

    def _rehearse(self, blas_threads: int, best: dict[int, float]) -> float:
        # A long solve on one BLAS thread leaves a core for the sampler, which saves a solve for the timeline.
        if blas_threads == 1 and self._trial.timeline and LONG_SOLVE_SECONDS < best[self._trial.threads] < math.inf:
            return self._watch(blas_threads).seconds
        return self.measure(blas_threads).seconds

    def _watch(self, blas_threads: int) -> Measurement:
        with sampling_memory(self._ready_worker().pid) as samples:
            measurement = self._solve(blas_threads)
        if measurement.peak is not None:
            watch = measurement.watch
            self._timeline = solve_timeline(samples, watch.started, watch.seconds, measurement.peak.baseline)
        return measurement

    def _solve(self, blas_threads: int) -> Measurement:
        trial, limit = self._trial, self._trial.memory_limit
        try:
            measurement = self._ready_worker().call(
                Session.solve, trial, blas_threads, timeout=trial.timeout, memory_limit=limit
            )
        except CallError as error:
            self._timed_out = error if error.status == "timeout" else None
            raise
        if limit is not None and measurement.peak is not None and measurement.peak.highest > limit:
            raise over_memory_limit(measurement.peak.highest, limit)  # Too brief for the polling to see.
        return measurement
