"""Backward search by counting, and its toehold.

The rows of cP lie between the ranks of c at the two ends of the rows of P. If the last row of P
does not end in c, the last that does ends a run, and becomes the toehold. With the column GAACC in
the rows 10 to 14, the rank of A is the same from row 13 on, so the toehold for A is row 12. Only
the last such move matters, so that row is looked for once, after the search.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from bwtx.index.layouts._lf cimport Selection
from bwtx.index.layouts._stepper cimport BATCH
from bwtx.index.layouts.kmer_table cimport NO_KMER, find_kmer, kmer_start, kmer_stop
from bwtx.index.layouts.rindex.rlbwt._steps cimport RlbwtLf
from bwtx.index.layouts.rindex.rlbwt.rank cimport MOST_ROWS, expect_row
from bwtx.index.layouts.rindex.toehold cimport BRIEF_PATTERN, NO_ANCHOR, Match
from bwtx.intrinsics cimport unlikely


# One pattern. The bytes [first, unread) are still to come, last first.
cdef struct Lane:
    const uint8_t *first
    const uint8_t *unread
    Match *match


@cython.final
cdef class Searcher(RlbwtLf):
    cdef inline void search_batch(
        self, const uint8_t *data, const int64_t *offsets, int count, Match *matches,
        Selection *moves, bint jumping,
    ) noexcept nogil:
        """With `moves`, note there each pattern's last move of its toehold, and in its match how
        many bytes were unread then. The anchor says whether there was one."""
        cdef uint64_t rows[MOST_ROWS]
        cdef uint64_t before[MOST_ROWS]
        cdef uint16_t codes[MOST_ROWS]
        cdef Lane lanes[BATCH]
        cdef Lane *lane
        cdef uint64_t start, stop, code
        cdef int i, active = count
        for i in range(count):
            lanes[i] = Lane(data + offsets[i], data + offsets[i + 1], matches + i)
            before[i] = find_kmer(&self.jumps, lanes[i].first, lanes[i].unread)
            matches[i].anchor, matches[i].shift = NO_ANCHOR, 0
        for i in range(count):
            start, stop = 0, self.length
            if jumping and before[i] != <uint64_t>NO_KMER:
                start, stop = kmer_start(&self.jumps, before[i]), kmer_stop(&self.jumps, before[i])
                lanes[i].unread -= self.jumps.depth
                expect_row(&self.column.common, start)
            rows[2 * i], rows[2 * i + 1] = start, stop
        while True:
            i = 0
            while i < active:
                lane, start, stop = &lanes[i], rows[2 * i], rows[2 * i + 1]
                if not unlikely((lane.unread == lane.first) | (start >= stop)):
                    lane.unread -= 1
                    code = self.code_of_byte[lane.unread[0]]
                    if not unlikely(code == 0):
                        codes[2 * i] = codes[2 * i + 1] = code
                        i += 1
                        continue
                    start = stop
                lane.match.start, lane.match.stop = min(start, stop), stop
                active -= 1
                lane[0] = lanes[active]
                rows[2 * i], rows[2 * i + 1] = rows[2 * active], rows[2 * active + 1]
            if active == 0:
                return
            for i in range(2 * active if moves else 0):
                before[i] = rows[i]
            self.rank(rows, codes, 2 * active, True)
            if moves:
                self.note_moves(lanes, active, before, rows, codes, matches, moves)

    cdef inline void note_moves(
        self, const Lane *lanes, int active, const uint64_t *before, const uint64_t *after,
        const uint16_t *codes, const Match *matches, Selection *moves,
    ) noexcept nogil:
        """Only a range that has shrunk can have lost its last row."""
        cdef uint64_t rows[MOST_ROWS]
        cdef uint16_t their_codes[MOST_ROWS]
        cdef uint8_t shrunk[BATCH]
        cdef uint64_t size
        cdef int i, lane, count = 0
        for lane in range(active):
            rows[count], their_codes[count] = before[2 * lane + 1] - 1, codes[2 * lane]
            shrunk[count], size = lane, after[2 * lane + 1] - after[2 * lane]
            count += size - 1 < before[2 * lane + 1] - before[2 * lane] - 1
        self.rank(rows, their_codes, count, False)
        for i in range(count):
            lane = shrunk[i]
            if rows[i] == after[2 * lane + 1]:
                size = rows[i] - after[2 * lane]
                moves[lanes[lane].match - matches] = Selection(
                    before[2 * lane] + size - 1, before[2 * lane + 1] - 1, rows[i], their_codes[i]
                )
                lanes[lane].match.anchor = 0
                lanes[lane].match.shift = lanes[lane].first - lanes[lane].unread - 1

    cdef void search_with_toeholds(
        self, const uint8_t *data, const int64_t *offsets, int count, Match *matches
    ) noexcept nogil:
        cdef Selection moves[BATCH]
        cdef int64_t ending[2]
        cdef Match again
        cdef Match *match
        cdef int i
        self.search_batch(data, offsets, count, matches, moves, True)
        for i in range(count):
            match = &matches[i]
            if match.start == match.stop:
                moves[i] = Selection(0, 0, 0, 0)
            elif match.anchor == NO_ANCHOR:
                # It last moved within the bytes that the table took, or is the last row of all.
                ending[1] = offsets[i + 1]
                ending[0] = max(offsets[i], ending[1] - <int64_t>self.jumps.depth)
                moves[i] = Selection(self.length - 1, self.length, 0, 0)
                self.search_batch(data, ending, 1, &again, &moves[i], False)
                match.shift = offsets[i] - ending[1]
                if again.anchor != NO_ANCHOR:
                    match.shift = offsets[i] - ending[0] + again.shift
        self.select(moves, count)
        for i in range(count):
            matches[i].anchor = moves[i].low

    def count(self, bytes pattern not None):
        cdef Match match
        cdef int64_t[2] offsets = [0, len(pattern)]
        cdef const uint8_t *data = pattern
        if offsets[1] <= BRIEF_PATTERN:
            self.search_batch(data, offsets, 1, &match, NULL, True)
        else:
            with nogil:
                self.search_batch(data, offsets, 1, &match, NULL, True)
        return match.stop - match.start

    def search(
        self, const uint8_t[::1] data, const int64_t[::1] offsets, int64_t[:, ::1] matches,
        bint toeholds=False,
    ):
        cdef int64_t first = 0
        cdef Match *some
        cdef int count
        with nogil:
            while first < matches.shape[0]:
                count, some = min(matches.shape[0] - first, BATCH), <Match *>&matches[first, 0]
                if toeholds:
                    self.search_with_toeholds(&data[0], &offsets[first], count, some)
                else:
                    self.search_batch(&data[0], &offsets[first], count, some, NULL, True)
                first += count
