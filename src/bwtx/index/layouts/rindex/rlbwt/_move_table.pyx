"""LF as a table with a word for each piece, which is made only to read much of the text.

This is the move structure of Nishimoto and Tabei: a piece's word says how far its rows move, and in
which piece the first of them lands. The others may land in the next few, whose starts are compared
all at once. No piece is much longer than the mean, so a few are nearly always enough, and the low
bits of rows tell them apart. From its top, a word has those of the start and of the distance moved,
the piece landed in, and the code.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint16_t, uint64_t

from bwtx.index.layouts._lf cimport LfMap
from bwtx.index.layouts._stepper cimport MAX_CODES
from bwtx.index.layouts.packed cimport low_mask
from bwtx.intrinsics cimport check_interrupt, if_below, prefetch, unlikely

cdef extern from *:
    """BWTX_DISPATCH(bwtx_move)"""
    void move_best "bwtx_move_best"(void *job) noexcept nogil

cdef enum:
    AHEAD = 4  # The starts that are compared at once.
    SPARE_BITS = 4  # Of a row, beyond those of the longest piece: enough for AHEAD + 1 and a sign.
    MARK_BITS = 4  # The first row of every 16th piece is kept whole.


cdef struct Table:
    uint64_t *words
    uint64_t row_bits, code_bits, piece_mask


cdef struct Job:
    const Table *table
    uint64_t *rows  # Each has its low bits at the top, and at the bottom a piece not after it.
    uint16_t *codes
    int count


cdef inline uint64_t is_ahead(uint64_t word, uint64_t row) noexcept nogil:
    """Whether the piece starts after the row, which has ones below its low bits."""
    return (row - word) >> 63


cdef void move "bwtx_move"(void *argument) noexcept nogil:
    cdef Job job = (<Job *>argument)[0]
    cdef Table table = job.table[0]
    cdef uint64_t row, word, passed, piece, below = low_mask(64 - table.row_bits)
    cdef const uint64_t *words
    cdef int i, ahead
    for i in range(job.count):
        row, words = job.rows[i] | below, table.words + (job.rows[i] & table.piece_mask)
        while True:
            passed = AHEAD
            for ahead in range(1, AHEAD + 1):
                passed -= is_ahead(words[ahead], row)
            words += passed
            if not unlikely(passed == AHEAD):
                break
        word = words[0]
        job.codes[i], piece = word & low_mask(table.code_bits), word >> table.code_bits
        piece &= table.piece_mask
        job.rows[i] = (job.rows[i] & ~below) + (word << table.row_bits & ~below) | piece
        prefetch(table.words + piece)
        prefetch(table.words + piece + AHEAD)


@cython.final
cdef class MoveTable(LfMap):
    """Holds up to `room` pieces, of at most `longest` rows each if the words can tell so many."""

    cdef Table table
    cdef uint64_t[::1] words, marks
    cdef uint64_t count, longest, last_start

    def __init__(self, uint64_t room, codes, uint64_t longest):
        code_bits, piece_bits = (codes - 1).bit_length(), (<object>room).bit_length()
        row_bits = (64 - code_bits - piece_bits) // 2
        self.words = np.empty(room + AHEAD, np.uint64)
        self.marks = np.empty((room >> MARK_BITS) + 1, np.uint64)
        self.table = Table(&self.words[0], row_bits, code_bits, low_mask(piece_bits))
        self.longest = min(longest, 1 << row_bits - SPARE_BITS)

    cdef inline uint64_t on_top(self, uint64_t row) noexcept nogil:
        return row << 64 - self.table.row_bits

    cdef inline uint64_t length_of(self, uint64_t piece) noexcept nogil:
        cdef uint64_t below = low_mask(64 - self.table.row_bits)
        return ((self.words[piece + 1] | below) - self.words[piece]) >> 64 - self.table.row_bits

    def append(self, const uint16_t[::1] codes, const int64_t[::1] lengths):
        """Append rows, which may go on with the last run. False if there is no room for them."""
        cdef uint64_t code, stop, count = self.count, row = self.length, start = self.last_start
        cdef uint64_t room = self.words.shape[0] - AHEAD
        cdef uint64_t last = self.words[count - 1] & low_mask(self.table.code_bits) if count else -1
        cdef int64_t index
        with nogil:
            for index in range(codes.shape[0]):
                code, stop = codes[index], row + lengths[index]
                row = if_below(code ^ last, 1, start + self.longest, row)
                while row < stop and count < room:
                    if count % (1 << MARK_BITS) == 0:
                        self.marks[count >> MARK_BITS] = row
                    self.words[count] = self.on_top(row) | code
                    start, row, count = row, row + self.longest, count + 1
                last, row = code, stop
        self.count, self.length, self.last_start = count, row, start
        return count < room

    def link(self, const int64_t[::1] first_rows, const int64_t[::1] counts):
        """Find each piece's image. False if some code has more rows than `counts` says."""
        cdef uint64_t images[MAX_CODES]
        cdef uint64_t targets[MAX_CODES]
        cdef int64_t left[MAX_CODES]
        cdef uint64_t *words = self.table.words
        cdef uint64_t code, piece, length, moved, row_bits = self.table.row_bits
        cdef uint64_t below = low_mask(64 - row_bits)
        cdef bint is_sound = True
        with nogil:
            for piece in range(self.count, self.count + AHEAD):
                words[piece] = self.on_top(self.length)
            for code in range(<uint64_t>counts.shape[0]):
                images[code], left[code] = self.on_top(first_rows[code]) | below, counts[code]
                targets[code] = self.piece_of(min(<uint64_t>first_rows[code], self.length - 1))
            for piece in range(self.count):
                check_interrupt(piece)
                code, length = words[piece] & low_mask(self.table.code_bits), self.length_of(piece)
                left[code] -= length
                if unlikely(left[code] < 0):
                    is_sound = False
                    break
                while not is_ahead(words[targets[code] + 1], images[code]):
                    targets[code] += 1
                moved = (images[code] - words[piece]) & ~below
                words[piece] |= moved >> row_bits | targets[code] << self.table.code_bits
                images[code] += self.on_top(length)
        return is_sound

    cdef uint64_t piece_of(self, uint64_t row) noexcept nogil:
        cdef uint64_t first = 0, span = ((self.count - 1) >> MARK_BITS) + 1, half
        while span > 1:
            half = span >> 1
            first, span = if_below(row, self.marks[first + half], first, first + half), span - half
        row, first = row - self.marks[first], first << MARK_BITS
        while row >= self.length_of(first):
            row, first = row - self.length_of(first), first + 1
        return first

    cdef uint64_t enter(self, uint64_t row) noexcept nogil:
        return self.on_top(row) | self.piece_of(row)

    cdef void step(
        self, uint64_t *rows, uint64_t *notes, uint16_t *codes, int count
    ) noexcept nogil:
        cdef Job job = Job(&self.table, rows, codes, count)
        move_best(&job)
