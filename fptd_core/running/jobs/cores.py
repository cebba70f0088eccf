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
    """The CPU quotas, in whole cores, of the process's control group and of each group around it."""
    for group in _control_groups(membership):
        version_2 = [mount / group / "cpu.max"]
        version_1 = [mount / "cpu" / group / name for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us")]
        for files in (version_2, version_1):
            with suppress(OSError, ValueError):  # no such files, or no limit in them
                allowed, period = map(int, " ".join(file.read_text() for file in files).split())
                if allowed > 0:
                    yield math.ceil(allowed / period)


def _control_groups(membership: Path) -> set[PurePosixPath]:
    groups = {PurePosixPath()}
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if {"", "cpu"} & set(controllers.split(",")):  # version 2 names no controller
                own = PurePosixPath(path.strip("/"))
                groups |= {own, *own.parents}
    return groups
