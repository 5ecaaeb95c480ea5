"""Sorting a block of suffixes apart, and merging it into the column of the text that follows it.

Say the text is ban|ana$, and ana$ has the rows $, a$, ana$, na$. Backward search gives the block's
suffixes the ranks 3 (banana$), 3 (anana$) and 4 (nana$) among those rows. Sorted by themselves,
they are anana$, banana$, nana$, and so they go in before the old rows 3, 3 and 4.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from bwtx.index.layouts._stepper cimport BATCH, END
from bwtx.index.layouts.rindex.rlbwt._encode cimport HELD, ColumnWriter
from bwtx.index.layouts.rindex.rlbwt._steps cimport RlbwtLf
from bwtx.index.layouts.rindex.rlbwt.rank cimport MOST_ROWS
from bwtx.intrinsics cimport (
    check_interrupt, load64, position_t, prefetch, symbol_t, trailing_zeros, unlikely,
)

ctypedef fused rank_t:
    uint32_t
    uint64_t

cdef enum:
    AHEAD = 32


def compare_with_rest(
    const symbol_t[::1] block, const symbol_t[::1] following, const uint8_t[::1] its_above,
    uint8_t[::1] above,
):
    """Whether each of the block's suffixes is above the rest of the text, after the block.

    The rest begins with `following`, which is no shorter than the block, and `its_above` has the
    same facts for that. The Z algorithm keeps this linear in a periodic text.
    """
    cdef int64_t size = block.shape[0], whole = following.shape[0], word = 8 // sizeof(symbol_t)
    cdef int32_t[::1] z = np.empty(whole, np.int32)  # Filled only as far as some match reaches.
    cdef int64_t at, shared, left = 0, right = 0, known = 1, z_left = 0, z_right = 0
    cdef uint64_t differing, head = load64(&following[0]) if whole >= word else 0
    cdef symbol_t symbol = 0
    with nogil:
        for at in range(size):
            check_interrupt(at)
            differing = load64(&block[at]) ^ head if at + word <= size else 0
            if not unlikely(differing == 0):
                shared = trailing_zeros(differing) // (8 * sizeof(symbol_t))
                above[at] = block[at + shared] > following[shared]
                continue
            while at < right and known <= at - left:
                shared = min(z[known - z_left], z_right - known) if known < z_right else 0
                while known + shared < whole and following[known + shared] == following[shared]:
                    shared += 1
                if known + shared > z_right:
                    z_left, z_right = known, known + shared
                z[known], known = shared, known + 1
            shared = min(z[at - left], right - at) if at < right else 0
            while shared < whole:
                symbol = block[at + shared] if at + shared < size else following[at + shared - size]
                if symbol != following[shared]:
                    break
                shared += 1
            if at + shared > right:
                left, right = at, at + shared
            if shared < whole:
                above[at] = symbol > following[shared]
            else:
                above[at] = its_above[at + whole - size]


def read_block(
    const symbol_t[::1] block, const position_t[::1] suffixes, int64_t first_seed, int seed_bits,
    symbol_t[::1] last, int64_t[::1] seed_rows,
):
    """Write the code before each suffix that begins in the block, and return the first one's row.

    From `first_seed` on, the row of every 2^seed_bits-th position is noted.
    """
    cdef int64_t index, place, row = 0, first_row = 0, mask = (1 << seed_bits) - 1
    with nogil:
        for index in range(suffixes.shape[0]):
            check_interrupt(index)
            if index + AHEAD < suffixes.shape[0]:
                prefetch(&block[0] + suffixes[index + AHEAD] - 1)
            place = suffixes[index]
            if unlikely(place == block.shape[0]):
                continue
            if unlikely(place & mask == first_seed):
                seed_rows[place >> seed_bits] = row
            if unlikely(place == 0):
                first_row, last[row] = row, END
            else:
                last[row] = block[place - 1]
            row += 1
    return first_row


def find_footholds(RlbwtLf column, const symbol_t[::1] block, int64_t[:, ::1] segments):
    """Search each segment (start, stop, rank) backward, until what is read no longer occurs.

    The rank of the suffix there is then known, whatever follows. That position becomes the
    segment's stop; or its start does, if all of it occurs.
    """
    cdef uint64_t rows[MOST_ROWS]
    cdef uint16_t codes[MOST_ROWS]
    cdef int64_t *lanes[BATCH]
    cdef int64_t upcoming = 0, rounds = 0
    cdef int i, active = 0
    with nogil:
        while active or upcoming < segments.shape[0]:
            while active < BATCH and upcoming < segments.shape[0]:
                lanes[active] = &segments[upcoming, 0]
                rows[2 * active], rows[2 * active + 1] = 0, column.length
                active, upcoming = active + 1, upcoming + 1
            for i in range(active):
                lanes[i][1] -= 1
                codes[2 * i] = codes[2 * i + 1] = block[lanes[i][1]]
            column.rank(rows, codes, 2 * active, True)
            for i in range(active - 1, -1, -1):
                if unlikely(rows[2 * i] == rows[2 * i + 1] or lanes[i][1] == lanes[i][0]):
                    lanes[i][2] = rows[2 * i]
                    active -= 1
                    lanes[i] = lanes[active]
                    rows[2 * i], rows[2 * i + 1] = rows[2 * active], rows[2 * active + 1]
            rounds += 1
            check_interrupt(rounds << 6 | 63)


def rank_suffixes(
    RlbwtLf column, const symbol_t[::1] block, const int64_t[:, ::1] segments, rank_t[::1] ranks
):
    """For each segment (start, stop, rank of the suffix at stop), the ranks of its suffixes."""
    cdef uint64_t rows[MOST_ROWS]
    cdef uint16_t codes[MOST_ROWS]
    cdef int64_t positions[BATCH]
    cdef int64_t starts[BATCH]
    cdef int64_t upcoming = 0, rounds = 0
    cdef int i, active = 0
    with nogil:
        while active or upcoming < segments.shape[0]:
            while active < BATCH and upcoming < segments.shape[0]:
                starts[active], positions[active] = segments[upcoming, 0], segments[upcoming, 1]
                rows[active] = segments[upcoming, 2]
                active, upcoming = active + 1, upcoming + 1
            for i in range(active):
                positions[i] -= 1
                codes[i] = block[positions[i]]
                prefetch(&block[0] + positions[i] - 32)
                prefetch(&ranks[0] + positions[i] - 16)
            column.rank(rows, codes, active, False)
            for i in range(active - 1, -1, -1):
                ranks[positions[i]] = rows[i]
                if unlikely(positions[i] == starts[i]):
                    active -= 1
                    starts[i], positions[i] = starts[active], positions[active]
                    rows[i] = rows[active]
            rounds += 1
            check_interrupt(rounds << 6 | 63)


def interleave(
    ColumnWriter writer, const uint16_t[::1] codes, const int64_t[::1] lengths, uint64_t row,
    uint16_t in_place_of_end, const rank_t[::1] ranks, const symbol_t[::1] last,
):
    """Write old runs from `row` on, and the new rows that go before or among them, whose number is
    returned. Both `ranks` and `last` are in the order of the new rows."""
    cdef uint16_t out_codes[HELD + 2]
    cdef int64_t out_lengths[HELD + 2]
    cdef int64_t run, taken = 0, count = ranks.shape[0], out = 0
    cdef uint64_t code, stop, rank = ranks[0] if count else <uint64_t>-1
    with nogil:
        for run in range(codes.shape[0]):
            code = in_place_of_end if unlikely(codes[run] == END) else codes[run]
            stop = row + lengths[run]
            while True:
                if unlikely(out >= HELD):
                    writer.append_rows(out_codes, out_lengths, out)
                    out = 0
                if rank >= stop:
                    break
                check_interrupt(taken)
                out_codes[out], out_lengths[out] = code, rank - row
                out_codes[out + 1], out_lengths[out + 1] = last[taken], 1
                out, row, taken = out + 2, rank, taken + 1
                rank = ranks[taken] if taken < count else <uint64_t>-1
            out_codes[out], out_lengths[out] = code, stop - row
            out, row = out + 1, stop
        writer.append_rows(out_codes, out_lengths, out)
    return taken
