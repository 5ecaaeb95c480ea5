"""Cutting a large match into parts, each with a toehold of its own.

φ gives the rows of a match one after another, so a match is one chain of cache misses however many
lanes or threads wait. Only a row that ends a piece can start another chain. But LF moves the rows
within a piece together, and among copies it soon takes them to where one copy differs. If three
steps bring a row to the end of a piece, its position is three after that of the end.
"""

import numpy as np

from libc.stdint cimport int64_t, uint16_t, uint64_t

from bwtx.index.layouts._lf cimport NOTE_FLAGS, LfMap
from bwtx.index.layouts._stepper cimport BATCH
from bwtx.index.layouts.rindex.toehold cimport NO_ANCHOR, Match

cdef enum:
    MOST_STEPS = 1024  # Exact copies may never part.
    WANTED = NO_ANCHOR - 1  # The anchor of a part that has yet to be cut off.


# The search for a part's last row, among the rows from `low` up to just before `high`.
cdef struct Cut:
    Match *part
    uint64_t low, high
    uint64_t moved  # What LF has added to them.
    bint is_bisecting  # Once they lie in different pieces.


cdef inline bint narrow(
    LfMap lf, Cut *cut, uint64_t probe, const uint64_t *images, const uint64_t *notes,
    const uint16_t *codes
) noexcept nogil:
    """Given the steps from `probe` and from `high`. True once the cut is found."""
    cdef uint64_t slot = notes[0] >> NOTE_FLAGS
    cdef bint same = slot == notes[1] >> NOTE_FLAGS if lf.slots_are_pieces else codes[0] == codes[1]
    if not same or images[1] - images[0] != cut.high - probe:
        cut.low, cut.is_bisecting = probe, True
        cut.part.anchor = slot if lf.slots_are_pieces else probe
    elif cut.is_bisecting:
        cut.high = probe
    else:
        cut.moved += images[1] - cut.high
        cut.low, cut.high = images[0], images[1]
        cut.part.shift += 1
    return cut.is_bisecting and cut.low + 1 == cut.high


cdef void find_cuts(LfMap lf, Match *part, Match *end, uint64_t size) noexcept nogil:
    """Lower the stop of each part that wants an anchor until it has one, or else empty it."""
    cdef Cut cuts[BATCH]
    cdef uint64_t probes[BATCH]
    cdef uint64_t rows[2 * BATCH]
    cdef uint64_t notes[2 * BATCH]
    cdef uint16_t codes[2 * BATCH]
    cdef Cut *cut
    cdef int i, active = 0
    while active or part < end:
        while active < BATCH and part < end:
            cuts[active] = Cut(part, part.stop - min(size, part.stop - part.start), part.stop, 0, 0)
            active, part = active + (part.anchor == WANTED), part + 1
        for i in range(active):
            cut = &cuts[i]
            probes[i] = (cut.low + cut.high) >> 1 if cut.is_bisecting else cut.low
            rows[2 * i], rows[2 * i + 1] = probes[i], cut.high
        lf.step(rows, notes, codes, 2 * active)
        for i in range(active - 1, -1, -1):
            cut = &cuts[i]
            if narrow(lf, cut, probes[i], rows + 2 * i, notes + 2 * i, codes + 2 * i):
                cut.part.stop = cut.high - cut.moved
            elif <uint64_t>cut.part.shift > min(size, <uint64_t>MOST_STEPS):
                cut.part.stop = cut.part.start
            else:
                continue
            active -= 1
            cut[0] = cuts[active]


def split_matches(LfMap lf, const int64_t[:, ::1] matches, int64_t size):
    """See `Layout.split`. A part has under twice `size` rows, unless a cut was not found."""
    cdef int64_t i, start, stop, count = 0, kept = 0
    for i in range(matches.shape[0]):
        count += (max(matches[i, 1] - matches[i, 0], 0) + size - 1) // size
    split = np.empty((count, 4), np.int64)
    if not count:
        return split
    cdef int64_t[:, ::1] view = split
    cdef Match *parts = <Match *>&view[0, 0]
    cdef Match *part = parts
    with nogil:
        for i in range(matches.shape[0]):
            start, stop = matches[i, 0], matches[i, 1]
            while start < stop:
                part[0] = Match(start, stop, WANTED, 0)
                if stop == matches[i, 1]:
                    part.anchor, part.shift = matches[i, 2], matches[i, 3]
                part, stop = part + 1, stop - size
        find_cuts(lf, parts, part, size)
        part = parts
        for i in range(matches.shape[0]):
            start, stop = matches[i, 0], matches[i, 1]
            while start < stop:
                if part.start < part.stop:
                    if stop < matches[i, 1]:
                        parts[kept - 1].start = part.stop
                    parts[kept], kept = part[0], kept + 1
                part, stop = part + 1, stop - size
    return split[:kept]
