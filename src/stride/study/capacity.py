"""Find out how much more memory this process can have."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from stride.errors import InputError

VARIABLE = "STRIDE_MEMORY_GB"

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


class Room(NamedTuple):
    """Some bytes, and words for what allows no more, which follow the amount in a sentence."""

    size: float
    bound: str


def room() -> Room:
    """Give the tightest bound, or the one that the user has set in place of them all."""
    if not (given := os.environ.get(VARIABLE, "").strip()):
        return min(_bounds())
    with contextlib.suppress(ValueError):
        if (gigabytes := math.inf if given.casefold() == "unlimited" else float(given)) > 0:
            return Room(gigabytes * 1e9, f"is allowed by {VARIABLE}")
    raise InputError(f"{VARIABLE} is {given}, but must be a number, such as 7.5, or unlimited.")


def _bounds() -> Iterator[Room]:
    import psutil

    memory, swap, own = psutil.virtual_memory(), psutil.swap_memory(), psutil.Process()
    held = own.memory_info()
    if sys.platform == "linux":
        import resource

        yield Room(memory.available + swap.free, "is free on this computer")
        for limit in _group_limits():
            yield Room(limit + swap.free - held.rss, "is left of this job's or container's share")
        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            yield Room(limit - held.vms, "is left under ulimit -v")
    else:  # macOS and Windows make room by compressing and paging out other programs
        yield Room(memory.total + swap.total - held.rss, "can be had on this computer")


def _group_limits() -> Iterator[int]:
    """Read the limits of our control group and those above it, in version 1 or 2."""
    lines = []
    with contextlib.suppress(OSError):
        lines = _OWN_GROUPS.read_text(errors="replace").splitlines()
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        group = PurePosixPath(path.lstrip("/"))
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # "max" is no limit
                yield int((_GROUPS / controllers / folder / name).read_text())
