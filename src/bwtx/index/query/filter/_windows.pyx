"""Whether a record has a long match: backward search that skips, as Boyer and Moore's scan does.

A record has a match of l symbols or more if one of its *windows* of l symbols occurs. A window is
searched from its end. If that fails at some symbol, every window that holds both the symbol and
that end fails too, so the next one starts after it. Against a bacterium, a foreign read fails after
about 12 bases: with l = 31 it costs one short search for every 19, mostly in the k-mer table.

After a window that occurs, the next one starts at its end. Those that are found so are *tiles*.
Matches cover at least the tiles, and at most l - 1 more symbols after each.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

import numpy as np

from bwtx.index.layouts._stepper cimport BATCH, Range, Stepper, Substring
from bwtx.index.query.interrupts cimport count_steps
from bwtx.intrinsics cimport prefetch

cdef enum:
    LANES = 2 * BATCH
    PIECE = 4096  # Windows. Several lanes share a long record.
    AHEAD = 8  # Records whose text is prefetched.
    SEED = 16  # Symbols that the k-mer table gets to see.

cdef struct Lane:
    const uint8_t *next  # The symbol to put in front.
    int64_t left  # Symbols of the window that are not yet matched.
    int64_t record
    int64_t windows[2]  # Where the next one starts on each strand, counted along that strand.
    int64_t end  # No window of this piece starts here or later.
    int strand


@cython.final
cdef class Tiler:
    """`spellings` has a row for each strand: the byte that each byte of a record is there."""

    cdef Stepper stepper
    cdef const uint8_t[::1] text
    cdef const int64_t[::1] starts, stops, needed
    cdef int64_t[:, ::1] covered
    cdef int64_t[::1] tiles
    cdef int64_t length, record, window, steps
    cdef int strands
    cdef uint8_t spellings[2][256]
    cdef uint16_t codes[2][256]
    cdef Lane lanes[LANES]
    cdef Range ranges[LANES]  # Those under way come first, then those between two windows.

    def __init__(self, Stepper stepper not None, list spellings not None, int64_t length):
        self.stepper, self.strands, self.length = stepper, min(len(spellings), 2), length
        for strand in range(self.strands):
            for byte in range(256):
                self.spellings[strand][byte] = spellings[strand][byte]
                self.codes[strand][byte] = stepper.code_of_byte[self.spellings[strand][byte]]

    def tile(self, text, starts, stops, needed):
        """For each record, the symbols that tiles cover on the better strand, and all its tiles.

        A record is left as soon as they cover what is `needed`.
        """
        covered, tiles = np.zeros((len(starts), 2), np.int64), np.zeros(len(starts), np.int64)
        self.text, self.starts, self.stops, self.needed = text, starts, stops, needed
        self.covered, self.tiles, self.record, self.window = covered, tiles, 0, 0
        with nogil:
            self.run()
        return np.maximum(covered[:, 0], covered[:, 1]), tiles

    cdef int run(self) except -1 nogil:
        cdef int i, active = 0, used = LANES
        for i in range(LANES):
            self.ranges[i].owner, self.lanes[i].end = i, 0
            self.lanes[i].windows[0] = self.lanes[i].windows[1] = self.lanes[i].strand = 0
        while used:
            used = self.start_windows(active, used)
            active = self.prepare(active, used)
            count_steps(&self.steps, used)
            self.stepper.advance(self.ranges, active)
            active = self.take_step(active)
        return 0

    cdef int start_windows(self, int first, int used) noexcept nogil:
        """Give each lane from `first` on its next window. Returns how many are still in use."""
        cdef uint8_t seeds[LANES][SEED]
        cdef Substring substrings[LANES]
        cdef int i = first, k, size = min(self.length, <int64_t>SEED)
        cdef int64_t step
        cdef int64_t ends[2]  # Where each strand counts from.
        cdef Lane *lane
        cdef const uint8_t *spelling
        cdef const uint8_t *last
        while i < used:
            lane = &self.lanes[self.ranges[i].owner]
            if not self.has_window(lane) and not self.take_piece(lane):
                used -= 1
                self.ranges[i].owner = self.ranges[used].owner
                continue
            # No branch on the strand, which changes too often to be predicted.
            spelling, step = self.spellings[lane.strand], 2 * lane.strand - 1
            ends[0], ends[1] = self.starts[lane.record] - 1, self.stops[lane.record]
            last = &self.text[ends[lane.strand] - step * (lane.windows[lane.strand] + self.length)]
            for k in range(size):
                seeds[i][size - 1 - k] = spelling[last[k * step]]
            lane.next, substrings[i] = last, Substring(&seeds[i][0], &seeds[i][0] + size)
            i += 1
        self.stepper.jump(substrings + first, self.ranges + first, used - first)
        return used

    cdef inline bint has_window(self, Lane *lane) noexcept nogil:
        if lane.windows[lane.strand] >= lane.end:
            lane.strand = self.strands - 1 - lane.strand
        return lane.windows[lane.strand] < lane.end and not self.is_settled(lane.record)

    cdef inline bint is_settled(self, int64_t record) noexcept nogil:
        return max(self.covered[record, 0], self.covered[record, 1]) >= self.needed[record]

    cdef bint take_piece(self, Lane *lane) noexcept nogil:
        cdef int64_t windows
        while self.record < self.starts.shape[0]:
            windows = self.stops[self.record] - self.starts[self.record] - self.length + 1
            if self.window < windows and not self.is_settled(self.record):
                lane.record, lane.strand = self.record, 0
                lane.windows[0] = lane.windows[1] = self.window
                self.window += PIECE
                lane.end = min(self.window, windows)
                return True
            self.record, self.window = self.record + 1, 0
            if self.record + AHEAD < self.starts.shape[0]:
                self.expect(self.record + AHEAD)
        return False

    cdef inline void expect(self, int64_t record) noexcept nogil:
        """The index has pushed the text out of the cache."""
        cdef const uint8_t *first = &self.text[0] + self.starts[record]
        cdef int64_t line, size = self.stops[record] - self.starts[record]
        for line in range(min(size // 64 + 2, 6)):
            prefetch(first + 64 * line)

    cdef int prepare(self, int active, int used) noexcept nogil:
        """Pass what the k-mer table matched. Returns how many lanes have a step to take."""
        cdef int i
        cdef Lane *lane
        cdef Range rows
        for i in range(active, used):
            rows = self.ranges[i]
            lane = &self.lanes[rows.owner]
            lane.left = self.length - rows.depth
            if lane.left == 0:
                self.count_tile(lane)
                continue
            lane.next += (2 * lane.strand - 1) * <int64_t>rows.depth
            rows.code = self.codes[lane.strand][lane.next[0]]
            self.ranges[i].owner = self.ranges[active].owner
            self.ranges[active] = rows
            active += 1
        return active

    cdef int take_step(self, int active) noexcept nogil:
        """Returns how many lanes go on with their windows."""
        cdef int i
        cdef uint32_t owner
        cdef Lane *lane
        cdef Range *rows
        for i in range(active - 1, -1, -1):
            rows = &self.ranges[i]
            owner, lane = rows.owner, &self.lanes[rows.owner]
            if rows.start == rows.stop:
                lane.windows[lane.strand] += lane.left
                lane.strand = self.strands - 1 - lane.strand  # Either may be the one that matches.
            elif lane.left == 1:
                self.count_tile(lane)
            else:
                lane.left -= 1
                lane.next += 2 * lane.strand - 1
                rows.code = self.codes[lane.strand][lane.next[0]]
                continue
            active -= 1
            rows[0] = self.ranges[active]
            self.ranges[active].owner = owner
        return active

    cdef inline void count_tile(self, Lane *lane) noexcept nogil:
        cdef int64_t start = lane.windows[lane.strand], stop = start + self.length
        lane.windows[lane.strand] = stop
        if lane.end + self.length <= self.stops[lane.record] - self.starts[lane.record]:
            stop = min(stop, lane.end)  # The next piece's tiles may cover the rest.
        self.covered[lane.record, lane.strand] += stop - start
        self.tiles[lane.record] += 1
