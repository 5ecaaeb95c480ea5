"""How much memory is to be had, how much this process holds, and giving some back."""

import mmap
import os
import resource
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bwtx._system_limits import address_space_left, memory_left_in_groups, number_in

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A memory limit counts what the process held before a build up to this much: all of a fresh
# interpreter, but not the data of a program that calls us.
INTERPRETER = 96 << 20
_M_ARENA_MAX = -8
HUGE_PAGE = 1 << 21


def available_memory(root: Path = Path("/")) -> int:
    """The default memory limit: what machine, container and `ulimit` leave, and our interpreter.

    It is rounded down by up to a sixteenth, so that a build which is run again tends to cut the
    same shards, and can resume.
    """
    left = min([_left_on_machine(root), *memory_left_in_groups(root)])
    if (space := address_space_left()) is not None:
        left = min(left, space * 3 // 4)  # Threads and arrays map more than they ever touch.
    size = left + min(resident_memory(), INTERPRETER)
    dropped_bits = size.bit_length() - 5
    return size >> dropped_bits << dropped_bits


def _left_on_machine(root: Path) -> int:
    kilobytes = number_in(root / "proc/meminfo", "MemAvailable:")
    if kilobytes is None:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") - resident_memory()
    return kilobytes * 1024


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


def use_one_heap() -> None:
    """glibc gives threads heaps of their own, each of which may keep 64 MiB that it will not trim.

    This holds for the whole process and cannot be undone, so only a command may ask for it.
    """
    if set_option := getattr(_c_library(), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)


def give_back(array: "NDArray[Any]") -> None:
    """Free its pages now. What another thread allocated, glibc may keep even when asked to trim."""
    page_freer(array)(array.nbytes)


def page_freer(array: "NDArray[Any]") -> Callable[[int], None]:
    """A function that gives the array's memory up to some byte back to the system."""
    import ctypes

    first = array.ctypes.data
    freed = -(-first // HUGE_PAGE) * HUGE_PAGE

    def free(size: int) -> None:
        nonlocal freed
        stop = (first + size) // HUGE_PAGE * HUGE_PAGE
        if stop > freed:
            span = ctypes.c_void_p(freed), ctypes.c_size_t(stop - freed)
            _c_library().madvise(*span, mmap.MADV_DONTNEED)
            freed = stop

    return free


@cache  # Each handle is a cycle of objects, which would pin freed memory until it is collected.
def _c_library() -> Any:
    import ctypes

    return ctypes.CDLL(None)
