"""What this machine lets a process use."""

import math
import os
from contextlib import suppress
from pathlib import Path


def cores() -> int:
    """A container sees all its host's cores, but may use only its quota."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([visible, *quotas(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))])


def quotas(root: Path, membership: Path) -> list[int]:
    """In whole cores: those of this process's control group and of the groups above it, under either version."""
    groups = {Path()}
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {own, *own.parents}
    found = []
    for group in groups:
        first = root / "cpu" / group
        for paths in ([root / group / "cpu.max"], [first / "cpu.cfs_quota_us", first / "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # no such group, or "max"
                quota, period = (int(word) for path in paths for word in path.read_text().split())
                found += [math.ceil(quota / period)] * (quota > 0)
    return found
