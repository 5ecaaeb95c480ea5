"""How much memory is to be had, how much this process holds, and giving some back."""

import mmap
import os
import re
import resource
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A memory limit counts what the process held before a build up to this much: all of a fresh
# interpreter, but not the data of a program that calls us.
INTERPRETER = 96 << 20
_HUGE_PAGE = 1 << 21
# The mount, the files of the limit and of the use, and the prefix in memory.stat, of each version.
_GROUPS_V1 = "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
_GROUPS_V2 = "", "memory.max", "memory.current", ""


def available_memory(root: Path = Path("/")) -> int:
    """The default memory limit: what the machine and the container have left, and our interpreter.

    It is rounded down by up to a sixteenth, so that a build which is run again tends to cut the
    same shards, and can resume.
    """
    left = min([_left_on_machine(root), *_control_group_limits(root)])
    size = left + min(resident_memory(), INTERPRETER)
    dropped_bits = size.bit_length() - 5
    return size >> dropped_bits << dropped_bits


def _left_on_machine(root: Path) -> int:
    kilobytes = _number_in(root / "proc/meminfo", "MemAvailable:")
    if kilobytes is None:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") - resident_memory()
    return kilobytes * 1024


def _control_group_limits(root: Path) -> list[int]:
    """What the limits of this process's control group, and of those above it, have left."""
    try:
        groups = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    limits = []
    for _, controllers, name in (line.split(":", 2) for line in groups):
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit_file, use_file, prefix = _GROUPS_V1 if controllers else _GROUPS_V2
        group = Path(name.lstrip("/"))
        for folder in (root / "sys/fs/cgroup" / mount / each for each in (group, *group.parents)):
            if (limit := _number_in(folder / limit_file)) is None:  # Not mounted here, or "max".
                continue
            # The kernel gives up cached files and their names before it kills anything.
            caches = f"{prefix}active_file", f"{prefix}inactive_file", "slab_reclaimable"
            cached = sum(_number_in(folder / "memory.stat", key) or 0 for key in caches)
            held = max(0, (_number_in(folder / use_file) or 0) - cached)
            limits.append(max(0, limit - held))
    return limits


def _number_in(path: Path, key: str = "") -> int | None:
    """The number that follows `key` at the start of a line."""
    try:
        found = re.search(rf"^{key} *(\d+)", path.read_text(), re.MULTILINE)
    except OSError:
        return None
    return int(found[1]) if found else None


def resident_memory() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    except OSError:  # Only the peak is known here, which errs on the safe side.
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak if sys.platform == "darwin" else peak * 1024


def return_free_memory() -> None:
    """glibc keeps freed memory for reuse, where it looks like memory in use."""
    if trim := getattr(_c_library(), "malloc_trim", None):
        trim(0)


def page_freer(array: "NDArray[Any]") -> Callable[[int], None]:
    """A function that gives the array's memory up to some byte back to the system."""
    import ctypes

    first = array.ctypes.data
    freed = -(-first // _HUGE_PAGE) * _HUGE_PAGE

    def free(size: int) -> None:
        nonlocal freed
        stop = (first + size) // _HUGE_PAGE * _HUGE_PAGE
        if stop > freed:
            span = ctypes.c_void_p(freed), ctypes.c_size_t(stop - freed)
            _c_library().madvise(*span, mmap.MADV_DONTNEED)
            freed = stop

    return free


@cache  # Each handle is a cycle of objects, which would pin freed memory until it is collected.
def _c_library() -> Any:
    import ctypes

    return ctypes.CDLL(None)
