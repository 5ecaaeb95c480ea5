"""The last column of a text from its dictionary and parse.

Every row of the text starts with a suffix of a phrase that begins in the phrase's body. None of
these suffixes is a prefix of another, so sorting them sorts the rows, except among the rows of one
*group*: those that start with the same suffix. Usually one symbol precedes them all, and their
order does not matter. Otherwise they sort as what follows them in the parse does. If xab occurs
before the parse's 2nd and 5th suffix and yab before its 4th, the group ab has the column x y x.

The phrases are sorted by their endings, so those of a group are neighbours, and the first one's
suffix stands for it. The rank of what follows an occurrence also tells where it lies in the text.
That gives the position of each run's first and last row, which spares a walk over the whole text.
"""

import numpy as np

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free

from bwtx.index.layouts._stepper cimport END
from bwtx.intrinsics cimport check_interrupt, position_t, prefetch, symbol_t, unlikely
from bwtx.transforms._growing cimport Growing, reserve

ctypedef fused text_position_t:
    uint32_t
    int64_t

cdef enum:
    AHEAD = 16
    SEED = 0x8000  # Set beside the preceding symbol of an occurrence whose row is wanted.
    VARIES = 0x7FFF  # In place of the symbol before a whole phrase.
    BLOCK_BITS = 6


cdef struct Phrase:
    int64_t stop, overlap
    int64_t shared  # The suffix that it has in common with the one before.
    int64_t first_occurrence


@cython.final
cdef class Phrases:
    """Finds the phrase that holds a position of the dictionary."""

    cdef const int64_t[:, ::1] table
    cdef const uint32_t[::1] directory
    cdef const Phrase *all

    def __init__(self, starts, body_lengths, shared, occurrence_starts):
        table = np.zeros((len(starts) + 1, 4), np.int64)  # With an empty one at each end.
        table[:-1, 0], table[1:-1, 1] = starts, np.diff(starts) - body_lengths
        table[1:-1, 2], table[1:, 3] = shared, occurrence_starts
        blocks = np.diff(-(-starts >> BLOCK_BITS))
        self.table, self.directory = table, np.repeat(np.arange(len(blocks), dtype="u4"), blocks)
        self.all = <const Phrase *>&self.table[1, 0]

    cdef inline const Phrase *near(self, int64_t position) noexcept nogil:
        return self.all + self.directory[position >> BLOCK_BITS]

    cdef inline const Phrase *at(self, int64_t position) noexcept nogil:
        cdef const Phrase *phrase = self.near(position)
        phrase += phrase.stop <= position
        while unlikely(phrase.stop <= position):
            phrase += 1
        return phrase

    cdef inline void expect(self, int64_t soon, int64_t later) noexcept nogil:
        prefetch(&self.directory[later >> BLOCK_BITS])
        prefetch(self.near(soon) - 1)
        prefetch(self.near(soon) + 1)
        prefetch(self.near(soon) + 3)


def place_phrases(
    const uint32_t[::1] phrases, const int64_t[::1] body_lengths, text_position_t[::1] stops
):
    """Where each phrase of the parse ends in the text."""
    cdef int64_t index, stop = 0
    with nogil:
        for index in range(phrases.shape[0]):
            check_interrupt(index)
            stop += body_lengths[phrases[index]]
            stops[index] = stop


def list_occurrences(
    const position_t[::1] parse_suffixes,
    const uint32_t[::1] phrases,
    const text_position_t[::1] stops,
    const uint16_t[::1] last_of_body,
    int seed_bits,
    int64_t[::1] cursors,
    uint32_t[::1] followers,
    text_position_t[::1] following_positions,
    uint16_t[::1] preceding,
):
    """For each occurrence of each phrase, from its cursor on: the rank of the parse's suffix that
    follows it, ascending, where that begins, and the symbol before. The empty suffix has rank 0."""
    cdef int64_t rank, index, slot, length = phrases.shape[0]
    with nogil:
        for rank in range(length + 1):
            check_interrupt(rank)
            if rank + AHEAD < length:
                prefetch(&phrases[0] + parse_suffixes[rank + AHEAD] - 1)
                prefetch(&stops[0] + parse_suffixes[rank + AHEAD] - 1)
            index = (parse_suffixes[rank - 1] if rank else length) - 1
            if index < 0:
                continue
            slot = cursors[phrases[index]]
            cursors[phrases[index]] += 1
            followers[slot], following_positions[slot] = rank, stops[index]
            preceding[slot] = last_of_body[phrases[index - 1]] if index else END
            if index >> seed_bits << seed_bits == index:
                preceding[slot] |= SEED


# The occurrences of one member of a group that are still to be merged.
cdef struct Source:
    uint32_t follower
    uint32_t code
    int64_t next
    int64_t stop


cdef inline void sift_down(Source *heap, int64_t size, int64_t node) noexcept nogil:
    cdef Source moving = heap[node]
    cdef int64_t child = 2 * node + 1
    while child < size:
        child += child + 1 < size and heap[child + 1].follower < heap[child].follower
        if moving.follower < heap[child].follower:
            break
        heap[node] = heap[child]
        node, child = child, 2 * child + 1
    heap[node] = moving


# A row is the suffix that begins `distance` before the phrase after some occurrence.
cdef struct Row:
    int64_t number, occurrence, distance


cdef struct Run:
    int64_t code
    Row first, last


# The phrases [first, end), each from `distance` before the end of its body.
cdef struct Group:
    const Phrase *first
    const Phrase *end
    int64_t distance


@cython.final
cdef class Merger:
    """Writes some of the column as runs, group after group. Its rows count from 0."""

    cdef Phrases phrases
    cdef const uint32_t[::1] followers
    cdef const uint16_t[::1] preceding
    cdef Growing runs, seeds, sources
    cdef int64_t row, run_count, seed_count, steps
    cdef uint32_t code, first_code
    # The last row so far is the last of `previous`; or if that has no phrases, `last_occurrence`.
    cdef Group previous
    cdef int64_t last_occurrence

    def __init__(self, Phrases phrases, followers, preceding):
        self.phrases, self.followers, self.preceding = phrases, followers, preceding
        self.code = VARIES

    def __dealloc__(self):
        free(self.runs.data)
        free(self.seeds.data)
        free(self.sources.data)

    def merge(
        self, const symbol_t[::1] dictionary, const int64_t[::1] suffixes,
        const uint16_t[::1] before_suffixes, symbol_t[:, ::1] notes,
    ):
        """Write these groups. Any `notes` get each one's first and last code, and if they vary."""
        cdef int64_t index, position, length, last = suffixes.shape[0] - 1
        cdef bint varies, takes_notes = notes is not None
        cdef const Phrase *phrase
        cdef Group group
        with nogil:
            for index in range(last + 1):
                position = suffixes[min(index + AHEAD, last)]
                self.phrases.expect(position, suffixes[min(index + 2 * AHEAD, last)])
                position = suffixes[index]
                phrase = self.phrases.at(position)
                length, varies = phrase.stop - position, position == (phrase - 1).stop
                group = Group(phrase, phrase + 1, length - phrase.overlap)
                while group.end.shared >= length:
                    varies |= group.end.shared == length
                    group.end += 1
                self.first_code = VARIES
                if unlikely(varies):
                    self.write_merged(&group, self.open_sources(&group, &dictionary[0]))
                else:
                    self.write_uniform(&group, before_suffixes[index])
                if takes_notes:
                    notes[index, 0], notes[index, 1] = self.first_code, self.code
                    notes[index, 2] = varies
            self.close_run()
        return as_table(&self.runs, self.run_count, 7), as_table(&self.seeds, self.seed_count, 3)

    cdef int write_uniform(self, const Group *group, uint32_t code) except -1 nogil:
        cdef const Phrase *member = group.first + 1
        cdef int64_t first = group.first.first_occurrence
        if code != self.code:
            while member < group.end:
                if self.followers[member.first_occurrence] < self.followers[first]:
                    first = member.first_occurrence
                member += 1
            self.open_run(code, first, group.distance)
        self.first_code, self.previous = code, group[0]
        self.row += group.end.first_occurrence - group.first.first_occurrence
        return 0

    cdef int open_run(self, uint32_t code, int64_t occurrence, int64_t distance) except -1 nogil:
        self.close_run()
        self.run_count, self.code = self.run_count + 1, code
        cdef Run *run = <Run *>reserve(&self.runs, self.run_count * sizeof(Run))
        run[self.run_count - 1].code = code
        run[self.run_count - 1].first = Row(self.row, occurrence, distance)
        return 0

    cdef inline void close_run(self) noexcept nogil:
        cdef const Phrase *member = self.previous.first
        cdef int64_t last = self.last_occurrence
        if self.run_count == 0:
            return
        if member < self.previous.end:
            last, member = member[1].first_occurrence - 1, member + 1
        while member < self.previous.end:
            member += 1
            if self.followers[member.first_occurrence - 1] > self.followers[last]:
                last = member.first_occurrence - 1
        (<Run *>self.runs.data)[self.run_count - 1].last = Row(
            self.row - 1, last, self.previous.distance
        )

    cdef Source *open_sources(self, const Group *group, const symbol_t *codes) except NULL nogil:
        cdef int64_t member, position, size = group.end - group.first
        cdef Source *heap = <Source *>reserve(&self.sources, size * sizeof(Source))
        cdef const Phrase *phrase
        for member in range(size - 1, -1, -1):
            phrase = group.first + member
            position = phrase.stop - phrase.overlap - group.distance
            heap[member] = Source(
                self.followers[phrase.first_occurrence],
                codes[position - 1] if position > (phrase - 1).stop else VARIES,
                phrase.first_occurrence,
                phrase[1].first_occurrence,
            )
            sift_down(heap, size, member)
        return heap

    cdef int write_merged(self, const Group *group, Source *heap) except -1 nogil:
        cdef int64_t member, size = group.end - group.first
        cdef uint64_t rival
        while size:
            self.steps += 1
            check_interrupt(self.steps)
            rival = <uint64_t>-1
            for member in range(1, min(size, 3)):
                rival = min(rival, <uint64_t>heap[member].follower)
            self.write_before(&heap[0], rival, group.distance)
            if heap[0].next == heap[0].stop:
                size -= 1
                heap[0] = heap[size]
            else:
                heap[0].follower = self.followers[heap[0].next]
            sift_down(heap, size, 0)
        return 0

    cdef inline int write_before(
        self, Source *source, uint64_t rival, int64_t distance
    ) except -1 nogil:
        """Write the source's occurrences whose followers rank below `rival`."""
        cdef int64_t rows, stop = source.next + 1
        cdef uint32_t code
        cdef Row *seeds
        while stop < source.stop and self.followers[stop] < rival:
            stop += 1
        while source.next < stop:
            code, rows = source.code, stop - source.next
            if code == VARIES:
                code, rows = self.preceding[source.next] & ~SEED, 1
                if self.preceding[source.next] & SEED:
                    self.seed_count += 1
                    seeds = <Row *>reserve(&self.seeds, self.seed_count * sizeof(Row))
                    seeds[self.seed_count - 1] = Row(self.row, source.next, distance)
            if self.first_code == VARIES:
                self.first_code = code
            if code != self.code:
                self.open_run(code, source.next, distance)
            self.row += rows
            source.next += rows
            self.previous, self.last_occurrence = Group(NULL, NULL, distance), source.next - 1
        return 0


cdef as_table(const Growing *block, int64_t rows, int columns):
    data = PyBytes_FromStringAndSize(<char *>block.data, 8 * rows * columns)
    return np.frombuffer(data, np.int64).reshape(rows, columns)
