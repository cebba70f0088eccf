"""How many cores this process may really use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def available_cores() -> int:
    """The cores that the process may run on, or its CPU quota if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *quotas(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))])


def quotas(mount: Path, membership: Path) -> Iterator[int]:
    """In whole cores, of the process's control group and of each around it, in either version's files."""
    try:
        entries = [line.split(":", 2) for line in membership.read_text().splitlines()]
    except OSError:
        entries = []
    own = [
        PurePosixPath(path.strip("/")) for _, kinds, path in entries if {"", "cpu"} & set(kinds.split(","))
    ]
    for group in {PurePosixPath(), *own, *(outer for inner in own for outer in inner.parents)}:
        old = mount / "cpu" / group
        for files in ([mount / group / "cpu.max"], [old / "cpu.cfs_quota_us", old / "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                allowed, period = map(int, " ".join(file.read_text() for file in files).split())
                if allowed > 0:
                    yield math.ceil(allowed / period)
