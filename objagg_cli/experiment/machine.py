"""What this machine is, and how much of it a sweep may use."""

import os
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from objagg_cli import __version__


def cores() -> int:
    """The physical cores that this process may use. Two searches on one core would slow each other."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(min(allowed, psutil.cpu_count(logical=False) or allowed))


def memory_share(jobs: int) -> float:
    """The bytes that each of `jobs` searches can take. An array that grows exists twice for a moment, hence half."""
    return min(float(psutil.virtual_memory().available), _group_limit()) / 2 / jobs


def _group_limit() -> float:
    """The memory that a container or a batch job allows, which Linux does not count as the machine's."""
    root, own = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
    found = re.search(r"^0::/(.*)", own.read_text(), re.MULTILINE) if own.exists() else None
    groups = [Path(found[1]), *Path(found[1]).parents] if found else []
    files = [root / "memory/memory.limit_in_bytes", *(root / group / "memory.max" for group in groups)]
    texts = [file.read_text().strip() for file in files if os.access(file, os.R_OK)]
    return min((float(text) for text in texts if text.isdigit()), default=float("inf"))


@cache
def host() -> dict[str, str]:
    """What a record says of where it ran."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return {"host": platform.node(), "cpu": named[1] if named else platform.processor() or platform.machine()}


def describe() -> dict[str, Any]:
    return {
        "cpu": host()["cpu"],
        "cores": cores(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numba", "numpy", "scipy", "shapely")}
    return {"objagg": __version__, "python": platform.python_version(), **libraries}
