"""Connecting to a Dask cluster, and finding its hosts."""

import importlib.metadata
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING
from uuid import uuid4

from rsbench.errors import InputError
from rsbench.harness.measuring.timed_solve import restore_variables
from rsbench.spec import require

if TYPE_CHECKING:
    from distributed import Client

    from rsbench.harness.execution.dask.client_side import RemoteHost

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 120

logger = logging.getLogger(__name__)


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    """A client of the scheduler at this address; for "local:N", of N new workers on loopback."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'rsbench[dask]'") from None
    with ExitStack() as stack:
        name, _, count = address.partition(":")
        if name == "local":
            require(count.isdecimal() and int(count) > 0, f"Write local:N for N workers, not {address!r}.")
            before = dict(os.environ)
            cluster = LocalCluster(
                n_workers=int(count),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                preload="import os; os.setpgrp()",  # Ctrl-C is for the client, which closes them in good order.
                silence_logs=logging.CRITICAL,
            )
            # Dask sets its workers' variables in this process, where OMP_NUM_THREADS=1 would slow every later solve.
            changed = {name: before.get(name) for name, value in os.environ.items() if before.get(name) != value}
            restore_variables(changed)
            stack.callback(restore_variables, changed)  # It sets them again if it replaces a worker.
            address = stack.enter_context(cluster).scheduler_address
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
        stack.callback(_close_quietly, client)
        _wait_for_a_worker(client, address)
        yield client


@contextmanager
def cluster_hosts(address: str, exclusive: bool) -> Iterator[list["RemoteHost"]]:
    """One host for each machine if trials are timed (`exclusive`), else one for each Dask worker."""
    with connect(address) as client:
        from rsbench.harness.execution.dask import worker_side
        from rsbench.harness.execution.dask.client_side import Machine, RemoteHost

        try:
            client.run(importlib.metadata.version, "rsbench")
        except importlib.metadata.PackageNotFoundError:
            raise InputError("A Dask worker lacks rsbench. Install the same version on every host.") from None
        run, names = uuid4().hex, client.run(worker_side.host_name)
        machines = {name: Machine(name) for name in sorted(set(names.values()))}
        lanes = list(machines) if exclusive else sorted(names.values())
        logger.info("Dask workers: %d. Hosts: %d. Trials at a time: %d.", len(names), len(machines), len(lanes))
        try:
            yield [RemoteHost(client, run, machines[name]) for name in lanes]
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.run(worker_side.release, run, on_error="ignore")


def _close_quietly(client: "Client") -> None:
    """A client that has lost its scheduler logs a traceback as it closes."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        client.close()
    finally:
        logging.disable(before)


def _wait_for_a_worker(client: "Client", address: str) -> None:
    if client.nthreads():
        return
    logger.info("Waiting for a worker to join %s.", address)
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(f"No worker joined {address} in {FIRST_WORKER_SECONDS} s: start `dask worker`.") from None
