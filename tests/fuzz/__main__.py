"""Fuzz the readers and loaders: `PYTHONPATH=tests python -m fuzz`, or `make fuzz` for a sanitizer.

Each target runs in a child process, so that a crash or a hang is reported like any other fault.
A case depends only on its target and number: `runs --first 123 --cases 1` repeats one.
"""

import argparse
import ctypes
import faulthandler
import mmap
import os
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
import weakref

import numpy as np
from fuzz import history, intake, records, sequences_and_lines, targets, variant_targets

from bwtx import BwtxError
from bwtx.io.write import container

TARGETS = targets.TARGETS | intake.TARGETS | sequences_and_lines.TARGETS | variant_targets.TARGETS
TARGETS |= records.TARGETS | history.TARGETS
HANG_SECONDS = 20  # Of processor time, so that a busy machine raises no false alarm.
MOST_MEMORY = 4 << 30
MOST_CRASHES = 3
LIBC = ctypes.CDLL(None)
SANITIZED = hasattr(LIBC, "__asan_init")
CURRENT, ACCEPTED, FAULTS = range(3)


def on_heap(array):
    """A copy in an allocation of its exact size: a sanitizer cannot see overruns within a map."""
    address = ctypes.c_void_p()
    if LIBC.posix_memalign(ctypes.byref(address), 64, ctypes.c_size_t(array.nbytes)):
        raise MemoryError
    memory = (ctypes.c_char * array.nbytes).from_address(address.value)
    weakref.finalize(memory, LIBC.free, address)
    memory.raw = array.tobytes()
    return np.frombuffer(memoryview(memory).toreadonly(), array.dtype)


def prepare_child():
    warnings.simplefilter("ignore")
    faulthandler.register(signal.SIGPROF, chain=True)
    parse = container._parse

    def parse_onto_heap(*arguments):
        parsed = parse(*arguments)
        return parsed._replace(sections={k: on_heap(v) for k, v in parsed.sections.items()})

    container._parse = parse_onto_heap
    if not SANITIZED:
        faulthandler.enable()
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))


def run_cases(name, stop, seconds, tally):
    case = TARGETS[name]()
    deadline = time.monotonic() + seconds
    seen = set()

    def fault(error):
        tally[FAULTS] += 1
        places = [
            (each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)
        ]
        if (key := (type(error), *places[-1:])) not in seen:
            seen.add(key)
            print(f"FAULT: {name} --first {tally[CURRENT]} --cases 1", file=sys.stderr)
            traceback.print_exception(error, limit=-3)

    # A failed bounds check in a `noexcept` kernel cannot be raised, and arrives here instead.
    sys.unraisablehook = lambda lost: fault(lost.exc_value)
    while True:
        signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
        try:
            case(random.Random(f"{name} {tally[CURRENT]}"))
            tally[ACCEPTED] += 1
        except BwtxError:
            pass
        except Exception as error:
            fault(error)
        tally[CURRENT] += 1
        if tally[CURRENT] >= stop or time.monotonic() > deadline:
            return


def fuzz(name, first, cases, seconds):
    """Run one target, and return its number of faults."""
    tally = memoryview(mmap.mmap(-1, 24)).cast("q")  # Shared with the child, and outlives it.
    tally[CURRENT] = first
    for _ in range(MOST_CRASHES):
        with tempfile.TemporaryDirectory() as folder:
            child = os.fork()
            if child == 0:
                try:
                    os.chdir(folder)
                    prepare_child()
                    run_cases(name, first + cases, seconds, tally)
                except BaseException:
                    traceback.print_exc()
                    tally[FAULTS] += 1
                os._exit(0)
            status = os.waitpid(child, 0)[1]
        if status:
            print(f"CRASH OR HANG: {name} --first {tally[CURRENT]} --cases 1", file=sys.stderr)
            tally[FAULTS] += 1
            tally[CURRENT] += 1
        if not status or tally[CURRENT] >= first + cases:
            break
    tried, accepted, faults = tally[CURRENT] - first, tally[ACCEPTED], tally[FAULTS]
    print(f"{name}: {tried:,} cases, {accepted:,} accepted, {faults:,} faults", flush=True)
    return faults


def main():
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}; by default all")
    parser.add_argument("--seconds", type=float, default=30, help="for each target")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--cases", type=int, default=10**12, help="the most for each target")
    options = parser.parse_args()
    for name in set(options.targets) - set(TARGETS):
        parser.error(f"no target is called {name}")
    print(f"AddressSanitizer is {'on' if SANITIZED else 'off'}", flush=True)
    names = options.targets or TARGETS
    faults = sum(fuzz(name, options.first, options.cases, options.seconds) for name in names)
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
