"""Calls to the parts of a graph, over Dask's own connections. The client and the workers both call this way.

Dask's `Actor` handles send the same message, but would wait for ever for a lost worker, and handles held by the parts
would keep one another alive after the client has gone.
"""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from concurrent.futures import wait
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

CHECK_SECONDS = 0.5
_PIECE_BYTES = 4 << 20  # Dask allocates for each message, so small ones reuse the same memory.
_PIECES_IN_FLIGHT = 2

Result = TypeVar("Result")


class WorkerLostError(ConnectionError):
    """A worker that held rows of the graph is gone. Nothing else has those rows, so the graph must be built again."""

    @classmethod
    def of(cls, address: str) -> "WorkerLostError":
        return cls(f"The Dask worker {address} was lost, and its rows of the graph with it.")


@dataclass(frozen=True)
class Contact:
    """A worker's address, and the key of the part on it."""

    address: str
    key: str


class Link:
    """Calls from a thread, through the event loop of a Dask client or worker. `check` raises to end a wait."""

    def __init__(self, node: Any, check: Callable[[], None]) -> None:
        self._pool, self._loop, self._check = node.rpc, node.loop.asyncio_loop, check
        self.received = 0  # Bytes of arrays.

    def call_all(self, contacts: list[Contact], method: str, *arguments: Any) -> list[Any]:
        return self._wait(_all([self._call(contact, method, *arguments) for contact in contacts]))

    def fetch(self, contact: Contact, name: Hashable) -> np.ndarray:
        """A copy of an array that a part holds."""
        shape, dtype = self._wait(self._call(contact, "describe", name))
        return self.fetch_into(np.empty(shape, dtype), contact, name)

    def fetch_into(self, out: np.ndarray, contact: Contact, name: Hashable, index: int | None = None) -> np.ndarray:
        """Fill a C-ordered array with the first elements of a part's array, or of its slice with this index."""
        flat, step = out.reshape(-1), _PIECE_BYTES // out.itemsize
        starts = iter(range(0, len(flat), step))

        async def fetch_pieces() -> None:
            for start in starts:
                stop = min(start + step, len(flat))
                flat[start:stop] = await self._call(contact, "read", name, index, start, stop)

        self._wait(_all([fetch_pieces() for _ in range(_PIECES_IN_FLIGHT)]))
        self.received += out.nbytes
        return out

    async def _call(self, contact: Contact, method: str, *arguments: Any) -> Any:
        try:
            reply = await self._pool(contact.address).actor_execute(
                actor=contact.key, function=method, args=arguments, kwargs={}
            )
        except (OSError, KeyError) as error:  # A KeyError: the worker is there, but no longer has the part.
            raise WorkerLostError.of(contact.address) from error
        return reply["result"]

    def _wait(self, coroutine: Coroutine[Any, Any, Result]) -> Result:
        future = asyncio.run_coroutine_threadsafe(coroutine, self._loop)
        try:
            while not wait([future], CHECK_SECONDS).done:
                self._check()
            return future.result()
        finally:
            future.cancel()


async def _all(coroutines: list[Coroutine[Any, Any, Result]]) -> list[Result]:
    """Run them together. The first to fail ends the others."""
    tasks = [asyncio.ensure_future(coroutine) for coroutine in coroutines]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
