"""Sorting documents by their beginnings or by their endings: a stable radix sort on a parse.

Documents that are at the same place of the same phrase pass all of it in one step, so copies cost
what their phrases do. A text that is not parsed is one phrase.
"""

import numpy as np

from libc.stdint cimport int64_t, uint16_t, uint32_t
from libc.stdlib cimport free, qsort
from libc.string cimport memcpy, memset

from bwtx.index.layouts._stepper cimport MAX_CODES, SEPARATOR
from bwtx.intrinsics cimport check_interrupt, prefetch, symbol_t
from bwtx.transforms._growing cimport Growing, reserve

cdef enum:
    ENDED = SEPARATOR  # Which also stands for the start of a document.
    AHEAD = 24


cdef struct Cursor:
    int64_t at  # In the dictionary: the symbol to be read next.
    int64_t left  # The symbols of this phrase that are still to be read.
    uint32_t phrase  # In the parse.
    uint32_t document


cdef struct Group:
    int64_t start
    int64_t stop


CURSOR = np.dtype([("at", "i8"), ("left", "i8"), ("phrase", "u4"), ("document", "u4")])


cdef int by_document(const void *first, const void *second) noexcept nogil:
    return 1 if (<Cursor *>first).document > (<Cursor *>second).document else -1


def sort_documents(
    const symbol_t[::1] dictionary,
    const int64_t[::1] starts,
    const int64_t[::1] body_lengths,
    const uint32_t[::1] phrases,
    Cursor[::1] cursors,
    int step,
):
    """Sort the cursors by what they read: forward if `step` is 1, and backward if it is -1.

    Equal documents come out by number. Returns how many more runs the symbols at each branch
    formed before they were sorted.
    """
    cdef Cursor[::1] spare = np.empty(cursors.shape[0], CURSOR)
    cdef uint16_t[::1] codes = np.empty(cursors.shape[0], np.uint16)
    cdef Growing stack = Growing(NULL, 0)
    cdef Cursor *cursor
    cdef Cursor *first
    cdef Group group
    cdef int64_t places[MAX_CODES]
    cdef int64_t i, phrase, changes, lowest, highest, code, size
    cdef int64_t waiting = 1, surplus = 0, work = 0
    cdef bint together
    try:
        with nogil:
            (<Group *>reserve(&stack, sizeof(Group)))[0] = Group(0, cursors.shape[0])
            while waiting:
                group = (<Group *>stack.data)[waiting - 1]
                first, together = &cursors[group.start], True
                changes, lowest, highest = 0, MAX_CODES, 0
                for i in range(group.start, group.stop):
                    cursor = &cursors[i]
                    prefetch(&dictionary[0] + cursors[min(i + AHEAD, group.stop - 1)].at)
                    if not cursor.left and (step > 0 or cursor.phrase):
                        cursor.phrase += step
                        phrase = phrases[cursor.phrase]
                        cursor.left = body_lengths[phrase]
                        cursor.at = starts[phrase] + (0 if step > 0 else cursor.left - 1)
                    code = max(dictionary[cursor.at], ENDED) if cursor.left else ENDED
                    if code != ENDED:
                        cursor.at, cursor.left = cursor.at + step, cursor.left - 1
                    codes[i] = code
                    changes += i > group.start and code != codes[i - 1]
                    lowest, highest = min(lowest, code), max(highest, code)
                    together &= cursor.at == first.at
                    work += 1
                    check_interrupt(work)
                if not changes and code != ENDED:
                    if together and first.left > 1:  # All but its last, which may be a separator.
                        size = first.left - 1
                        for i in range(group.start, group.stop):
                            cursors[i].at, cursors[i].left = cursors[i].at + step * size, 1
                    continue
                waiting -= 1
                if not changes:  # They are equal, and must stand alike in both directions.
                    qsort(first, group.stop - group.start, sizeof(Cursor), by_document)
                    continue

                memset(&places[lowest], 0, (highest + 1 - lowest) * sizeof(int64_t))
                for i in range(group.start, group.stop):
                    places[codes[i]] += 1
                surplus += changes + 1
                i = group.start
                for code in range(lowest, highest + 1):
                    size, places[code] = places[code], i
                    surplus -= size > 0
                    if size > 1:
                        reserve(&stack, (waiting + 1) * sizeof(Group))
                        (<Group *>stack.data)[waiting] = Group(i, i + size)
                        waiting += 1
                    i += size
                for i in range(group.start, group.stop):
                    spare[places[codes[i]]] = cursors[i]
                    places[codes[i]] += 1
                memcpy(first, &spare[group.start], (group.stop - group.start) * sizeof(Cursor))
    finally:
        free(stack.data)
    return surplus


def follow_cycles(int64_t[::1] following, int64_t[::1] order):
    """List the cycles of a permutation one after another. It is used up."""
    cdef int64_t start, number, successor, listed = 0
    with nogil:
        for start in range(following.shape[0]):
            number = start
            while following[number] >= 0:
                check_interrupt(listed)
                order[listed], successor = number, following[number]
                following[number] = -1
                number, listed = successor, listed + 1
