"""What this process may use, within its CPU affinity and any container's quotas."""

import math
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ROOT = Path("/")


def _group_folders(controller: str) -> Iterator[Path]:
    """The folder of this process's control group, and of each one above it."""
    for line in (_ROOT / "proc/self/cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:  # version 2 has one tree for every controller
            top = _ROOT / "sys/fs/cgroup"
        elif controller in controllers.split(","):
            top = _ROOT / "sys/fs/cgroup" / controller
        else:
            continue
        innermost = Path(group.lstrip("/"))
        for folder in innermost, *innermost.parents:
            yield top / folder


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in these files, for this process's control group and each one above it that sets them."""
    with suppress(OSError):
        for folder in _group_folders(controller):
            with suppress(OSError, ValueError):  # "max" is no limit
                yield [int(word) for name in names for word in (folder / name).read_text().split()]


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    allowed = [math.ceil(quota / period) for quota, period in quotas if quota > 0]
    return min([count, *allowed])


def memory() -> int:
    """Bytes that are free to take."""
    import psutil

    quotas = [*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    used = psutil.Process().memory_info().rss
    headroom = [quota - used for (quota,) in quotas]
    return min([psutil.virtual_memory().available, *headroom])


def cpu_name() -> str:
    with suppress(OSError, StopIteration):
        lines = (_ROOT / "proc/cpuinfo").read_text().splitlines()
        return next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return platform.processor() or platform.machine()
