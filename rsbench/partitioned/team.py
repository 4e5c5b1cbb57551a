"""The client's side of the parts: one on each Dask worker, all running the same step at the same time."""

import math
import pickle
import weakref
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import uuid4

from rsbench.errors import InputError
from rsbench.linalg.tally import current_tally
from rsbench.partitioned.link import CHECK_SECONDS, Contact, Link, WorkerLostError
from rsbench.partitioned.part import Part
from rsbench.spec import require

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")


class DeadlineError(Exception):
    """The time ran out between two steps. The parts are unharmed."""


class Handle:
    """The name of something that every part holds. The parts drop it at the first step after the handle is gone."""

    def __init__(self, name: int, freed: deque[int]) -> None:
        self.name = name
        weakref.finalize(self, freed.append, name)


class Team:
    """A part on each worker that the scheduler has now. `threads` is for each; None takes the worker's own."""

    def __init__(self, client: "Client", threads: int | None = None) -> None:
        workers = dict(sorted(client.nthreads().items()))
        require(len(workers) > 0, "The Dask scheduler has no workers: start `dask worker`.")
        self.contacts = [Contact(address, f"rsbench-part-{uuid4().hex}") for address in workers]
        self.threads = [threads or own for own in workers.values()]
        self.link = Link(client, self._require_workers)
        self.deadline = math.inf
        self._client, self._names = client, count()
        self._freed: deque[int] = deque()
        self._actors = [
            client.submit(Part, number, self.contacts, share, key=contact.key, workers=[contact.address], actor=True)
            for number, (contact, share) in enumerate(zip(self.contacts, self.threads, strict=True))
        ]
        try:
            self._await_parts()
        except BaseException:
            self.close()
            raise

    def __len__(self) -> int:
        return len(self.contacts)

    def handle(self) -> Handle:
        return Handle(next(self._names), self._freed)

    def run(self, step: Callable[..., Result], *arguments: Any) -> list[Result]:
        """Call `step(part, *arguments)` on every part, and wait for all. What is sent counts as bytes moved."""
        self.require_open()
        if monotonic() > self.deadline:
            raise DeadlineError
        freed = [self._freed.popleft() for _ in range(len(self._freed))]
        message = pickle.dumps((freed, step, arguments))
        try:
            replies = self.link.call_all(self.contacts, "execute", message)
        except BaseException:
            self.close()  # Some parts may be in mid-step, so none can be trusted again.
            raise
        results, failures, fetched = zip(*map(pickle.loads, replies), strict=True)
        tally = current_tally()
        tally.bytes_moved = (tally.bytes_moved or 0) + sum(fetched) + sum(len(message) + len(each) for each in replies)
        for failure in filter(None, failures):
            raise pickle.loads(failure)
        return list(results)

    def require_open(self) -> None:
        require(bool(self._actors), "This partitioned graph is closed, or has lost a worker. Build it again.")

    def close(self) -> None:
        """Have the workers drop the parts."""
        actors, self._actors = self._actors, []
        for actor in actors:
            actor.release()

    def _await_parts(self) -> None:
        from distributed import wait

        while not all(actor.done() for actor in self._actors):
            with suppress(TimeoutError), self._client.as_current():
                wait(self._actors, timeout=CHECK_SECONDS)
            self._require_workers()
        for actor, contact in zip(self._actors, self.contacts, strict=True):
            if actor.status != "finished":
                raise InputError(f"The Dask worker {contact.address} cannot run rsbench: {actor.exception()!r}")

    def _require_workers(self) -> None:
        try:
            present = self._client.nthreads() if self._client.status == "running" else None
        except OSError:
            present = None
        if present is None:
            raise WorkerLostError("The connection to the Dask scheduler was lost, and the graph with it.")
        for contact in self.contacts:
            if contact.address not in present:
                raise WorkerLostError.of(contact.address)
