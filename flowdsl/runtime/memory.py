"""How much memory a solver may plan to use."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from pathlib import Path

from flowdsl.model import Context, refusal
from flowdsl.model.limits import parse_size

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit(size: int | str | None) -> int:
    """Bytes, from a number of bytes or text such as `4GB`. The default is three quarters of the machine's memory."""
    if size is None:
        return min(_machine_limits(), default=Context.memory_limit) * 3 // 4
    limit = parse_size(size) if isinstance(size, str) else size
    if limit <= 0:
        raise refusal(f"`{size}` is no amount of memory", "give a size with its unit, such as 500MB or 4GB")
    return limit


def _machine_limits() -> list[int]:
    limits = [_windows_memory()] if sys.platform == "win32" else []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return [limit for limit in limits if limit > 0]


def _windows_memory() -> int:
    """Windows has no `sysconf`. 0 where it does not tell."""
    import ctypes

    # A MEMORYSTATUSEX in words of 8 bytes: the first starts with its own size, and the second is all physical memory.
    status = (ctypes.c_uint64 * 8)(64)
    ctypes.windll.kernel32.GlobalMemoryStatusEx(status)  # type: ignore[attr-defined]
    return int(status[1])
