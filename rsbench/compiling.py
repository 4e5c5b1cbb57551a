"""Compiling with numba, and keeping the result on disk where that can be done."""

import gc
import logging
import os
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakSet

from numba import config, njit
from numba.core import event
from numba.extending import register_jitable

logger = logging.getLogger(__name__)

_PATIENCE_SECONDS = 30
# These are set in the environment, so that child processes do not repeat a notice.
_NOTICE_GIVEN, _COMPILING_ANNOUNCED = "RSBENCH_UNCACHED_NOTICE_GIVEN", "RSBENCH_COMPILING_ANNOUNCED"
_PRIVATE_OPTIONS = ("no_cfunc_wrapper", "no_rewrites", "_nrt")

_ours: WeakSet[Any] = WeakSet()

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit(cache=True, **options)`, except that a cache which cannot be written is done without.

    What rests on numba's private interface only saves time or guards the cache, and is left out where that has changed.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        wanted = options | {"no_cfunc_wrapper": True}  # That wrapper is for calls through a pointer.
        known = {name: value for name, value in wanted.items() if name not in _PRIVATE_OPTIONS or _is_option(name)}
        # Builds that check bounds are not cached, since numba's cache does not tell them from unchecked ones.
        cache = not config.BOUNDSCHECK and not config.DISABLE_JIT
        try:
            dispatcher = njit(cache=cache, **known)(function)
        except RuntimeError:
            _notice("no folder for it is writable")
            dispatcher, cache = njit(**known)(function), False
        if cache:
            with suppress(AttributeError, ImportError):
                _share_cache(dispatcher)
                _watch_neighbours(dispatcher, function)
        _ours.add(dispatcher)
        return dispatcher

    return decorate


def jitable(function: Function) -> Function:
    """Leave a function as it is for Python, and let kernels call it. It must not allocate."""
    options = {"_nrt": False, "no_rewrites": True}
    register_jitable(error_model="numpy", **{name: value for name, value in options.items() if _is_option(name)})(
        function
    )
    return function


def _is_option(name: str) -> bool:
    return hasattr(getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None), name)


class _Announcer(event.Listener):
    """Says why a first call is slow, at a level that Python shows even where logging has not been set up."""

    def on_start(self, started: Any) -> None:
        if _COMPILING_ANNOUNCED not in os.environ and started.data.get("dispatcher") in _ours:
            os.environ[_COMPILING_ANNOUNCED] = "1"
            logger.warning(
                "rsbench is compiling kernels for this machine. That takes some seconds, and later runs reuse them."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def _watch_neighbours(dispatcher: Any, function: Callable[..., Any]) -> None:
    """numba renews a kernel when its own file changes, and would keep old code from the others that it calls."""
    package, *rest = function.__module__.split(".")
    if package == __package__ and len(rest) > 1:
        index = dispatcher._cache._cache_file
        index._source_stamp = index._source_stamp, _checksum_of_sources(rest[0])


@lru_cache
def _checksum_of_sources(subpackage: str) -> int:
    paths = sorted((Path(__file__).parent / subpackage).rglob("*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in paths))


def _share_cache(dispatcher: Any) -> None:
    """Let processes take turns, which numba does not: two that save at once can file one's code under the other's key.

    One that needs what another is compiling waits and loads it. A save that fails is only a notice.
    """
    from numba.core.compiler_lock import global_compiler_lock

    cache, compile_alone = dispatcher._cache, dispatcher.compile
    index, save_alone = cache._cache_file._index_path, cache.save_overload

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, _turn(f"{index}.lock", zlib.crc32(str(signature).encode())), _no_collection():
            return compile_alone(signature)

    def save_in_turn(*arguments: Any) -> None:
        with _turn(f"{index}.saving", 0):
            try:
                save_alone(*arguments)
            except OSError as error:
                with suppress(OSError):  # The index is written first, and may now point at an older source's code.
                    os.unlink(index)
                _notice(f"{cache.cache_path}: {error.strerror}")

    dispatcher.compile, cache.save_overload = compile_in_turn, save_in_turn


@contextmanager
def _turn(path: str, place: int) -> Iterator[None]:
    """Lock one byte of a file. Go on without it where there are no locks, or if its holder seems to be stopped."""
    with ExitStack() as stack:
        with suppress(OSError, ImportError):
            import fcntl

            file, deadline = stack.enter_context(open(path, "ab")), time.monotonic() + _PATIENCE_SECONDS
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, place)
                    break
                time.sleep(0.02)
        yield


@contextmanager
def _no_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and searching them for garbage takes a tenth of its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _notice(reason: str) -> None:
    if _NOTICE_GIVEN not in os.environ:
        os.environ[_NOTICE_GIVEN] = "1"
        logger.warning(
            "Compiled code cannot be cached (%s), so each process compiles it anew. "
            "Set NUMBA_CACHE_DIR to a writable folder to start faster.",
            reason,
        )
