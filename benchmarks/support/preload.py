"""Warm asv's fork server, which imports every module here and then forks a process for each measurement.

Imports, compiled kernels and the small graph are thus loaded once, where each process would spend seconds on them.
"""

import faulthandler
import gc
import sys
from contextlib import suppress
from typing import Any

from .. import kernel, kmeans, krylov, loading, solvers
from .profile import QUICK_GRAPH, QUICK_SOLVERS

LONGEST_SECONDS = 900  # asv puts no limit on this step.


def _warm_up() -> None:
    """Users' solvers and scikit-learn's OpenMP stay out: a crash here would fail everything, and OpenMP cannot fork."""
    calls: list[tuple[Any, str, tuple]] = [
        *((solvers.Solve, "time_solve", (solver, QUICK_GRAPH)) for solver in QUICK_SOLVERS),
        (solvers.Solve, "track_ari_disagreement", ("krylov", QUICK_GRAPH)),
        *((krylov.Laplacian, "time_solve", (tol, QUICK_GRAPH)) for tol in krylov.Laplacian.params[0]),
        (kernel.Product, "time_product", ("tuned", 4, QUICK_GRAPH)),
        (kmeans.Cluster, "time_cluster", ("rsbench", kmeans.Cluster.params[1][0])),
        (loading.EdgeList, "time_read", ("rsbench", QUICK_GRAPH)),
    ]
    for suite, method, params in calls:
        with suppress(Exception):  # The benchmark meets the same error, and reports it.
            instance = suite()
            instance.setup(*params)
            getattr(instance, method)(*params)
    kernel.warm_product.cache_clear()  # Each process must start its own threads and fill its own blocks.


if sys.argv[1:2] == ["run_server"]:
    faulthandler.dump_traceback_later(LONGEST_SECONDS, exit=True)
    _warm_up()
    faulthandler.cancel_dump_traceback_later()
    gc.freeze()  # Else each process's first collection copies the whole heap.
