"""Run kernels side by side on plain threads.

Numba's own parallel back ends can hang after a fork and under Python threads, and process pools
fail in notebooks on Windows.
"""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

_T = TypeVar("_T")
_R = TypeVar("_R")

WORTH_A_THREAD = 150_000  # ns of work for each. Less is done sooner than it is handed over


def core_count() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def shares(count: int, cost: float, threads: int) -> list[slice]:
    """Divide items, each of which takes about `cost` ns, among the threads that they are worth."""
    if threads == 1 or count * cost < 2 * WORTH_A_THREAD:
        return [slice(0, count)]
    parts = max(min(threads, count, int(count * cost / max(WORTH_A_THREAD, 1e-3))), 1)
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]


def in_parallel(work: Callable[[_T], _R], parts: Sequence[_T]) -> list[_R]:
    """Do each part on a thread, the first on this one. `work` must not call `in_parallel`."""
    if len(parts) < 2:
        return [work(part) for part in parts]
    others = [_pool(os.getpid()).submit(work, part) for part in parts[1:]]
    try:
        return [work(parts[0]), *(other.result() for other in others)]
    except BaseException:
        wait(others)
        raise


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(core_count(), thread_name_prefix=f"stride-{process}")
