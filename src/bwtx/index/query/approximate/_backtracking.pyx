"""Backtracking over backward search (as in BWA: Li and Durbin, 2009), for a pattern's spellings.

For `bad` with one mismatch in `banana bat`, the empty string branches to `a`, `b`, `n`, `t` and the
space, each at one error. With none to spare they can only advance by `a`, which leaves `an` and
`at`, and then by `b`: the spellings are `ban` and `bat`.

The walk is depth first, but takes up to BREADTH nodes at a time so that their steps overlap. Their
children go on top of one stack, where they can find their ancestors to spell themselves.

Under edit distance, a node holds a band of Wu and Manber's bit-parallel automaton (1992): a word
for each number of errors. Its bit t says that the node's string aligns, with so many, to the
pattern's last depth + t - most symbols.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

import numpy as np

from bwtx.index.layouts._stepper cimport Range, Stepper, whole
from bwtx.index.query.interrupts cimport count_steps
from bwtx.intrinsics cimport trailing_zeros, unlikely
from bwtx.transforms._growing cimport Growing, reserve

cdef enum:
    BREADTH = 1024
    TALL_STACK = 1 << 21  # From here on nodes are taken a few at a time, which bounds memory.
    FEW_NODES = 8
    PLANNED_ERRORS = 8

WALK = np.dtype(
    [(name, "i8") for name in ("end", "length", "errors", "most", "given_end", "given")]
    + [("exact_from", "i8"), ("exact_to", "i8"), ("earliest", "i8", PLANNED_ERRORS)]
)

cdef struct Walk:
    int64_t end, length  # Of its pattern, among the patterns' bytes.
    int64_t errors, most  # Made before it starts, and allowed in all.
    int64_t given_end, given  # The pattern's last `given` symbols are already spelled.
    int64_t exact_from, exact_to  # The symbols that take no error, counted from the pattern's end.
    int64_t earliest[PLANNED_ERRORS]  # The symbols to pass before error 1, 2, ... and the rest.

cdef struct Node:
    uint32_t walk
    uint32_t errors  # With indels: the most that could still improve on its ancestors.

cdef struct Level:
    int64_t next, end

cdef struct Spelling:
    int64_t walk, distance, count, text_end


class TooManySpellings(Exception):
    """They would take more bytes than the walk was given."""


@cython.final
cdef class Backtracker:
    """Walks one layout. `accepted[p, b]` says that the byte p of a pattern matches the byte b."""

    cdef Stepper stepper
    cdef const uint8_t[::1] byte_of_code
    cdef bint has_indels
    cdef readonly int64_t steps
    cdef readonly object matches  # Whether a byte of a pattern matches a code.
    cdef uint8_t[:, ::1] match_table
    cdef uint16_t[:, ::1] choices  # For each byte of a pattern: its codes, and then 0.

    # The state of one call.
    cdef const Walk *walks
    cdef const uint8_t *patterns
    cdef const uint8_t *given
    cdef int64_t *totals
    cdef int64_t enough, room, words, spelling_count, text_size
    cdef Growing range_block, node_block, word_block, level_block, spelling_block, text_block
    cdef Growing agreement_block
    cdef Range *ranges  # Each one's owner is the place of its parent.
    cdef Node *nodes
    cdef uint64_t *alignments
    cdef uint64_t *agreements  # For each code, a row with a bit for each byte that matches it,
    cdef int64_t row_words, last_bit  # going down from this for the patterns' first byte.
    cdef Range branching[BREADTH]

    def __init__(self, Stepper stepper not None, byte_of_code, accepted, bint has_indels):
        cdef const uint8_t[:, ::1] pairs = accepted
        cdef int symbol, byte, code, count
        self.stepper, self.byte_of_code, self.has_indels = stepper, byte_of_code, has_indels
        self.match_table = self.matches = np.zeros((256, stepper.codes), np.uint8)
        self.choices = np.zeros((256, stepper.codes), np.uint16)
        for symbol in range(256):
            count = 0
            for byte in range(256):
                code = stepper.code_of_byte[byte]
                if code and pairs[symbol, byte] and not self.match_table[symbol, code]:
                    self.match_table[symbol, code], self.choices[symbol, count] = True, code
                    count += 1

    def __dealloc__(self):
        free(self.range_block.data)
        free(self.node_block.data)
        free(self.word_block.data)
        free(self.agreement_block.data)
        free(self.level_block.data)
        free(self.spelling_block.data)
        free(self.text_block.data)

    def count(self, walks, const uint8_t[::1] patterns, bytes given, int64_t enough):
        """The occurrences of each walk's spellings. A walk stops once it has `enough`."""
        return self.walk(walks, patterns, given, enough, 0)

    def spell(self, walks, const uint8_t[::1] patterns, bytes given, int64_t enough, int64_t room):
        """Rows of walk, distance, count and the end of the spelling; and the spellings' bytes."""
        self.walk(walks, patterns, given, enough, max(room, 1))
        size = self.spelling_count * sizeof(Spelling)
        table = PyBytes_FromStringAndSize(<char *>self.spelling_block.data, size)
        text = PyBytes_FromStringAndSize(<char *>self.text_block.data, self.text_size)
        return np.frombuffer(table, np.int64).reshape(-1, 4), text

    cdef walk(self, walks, const uint8_t[::1] patterns, bytes given, int64_t enough, int64_t room):
        totals = np.zeros(len(walks), np.int64)
        cdef int64_t[::1] total_view = totals
        cdef const uint8_t[::1] walk_bytes = np.ascontiguousarray(walks, WALK).view(np.uint8)
        self.spelling_count = self.text_size = 0
        if len(walks):
            self.walks, self.totals = <const Walk *>&walk_bytes[0], &total_view[0]
            self.patterns, self.given, self.enough, self.room = &patterns[0], given, enough, room
            self.words = walks["most"].max() + 1 if self.has_indels else 0
            if self.has_indels:
                self.mark_agreements(patterns.shape[0])
            with nogil:
                self.run(total_view.shape[0])
        return totals

    cdef int mark_agreements(self, int64_t size) except -1:
        cdef int64_t at, bit
        cdef const uint16_t *code
        self.row_words, self.last_bit = size // 64 + 4, size + 64  # A band may overhang either end.
        cdef size_t room = 8 * self.row_words * self.stepper.codes
        self.agreements = <uint64_t *>memset(reserve(&self.agreement_block, room), 0, room)
        for at in range(size):
            bit, code = self.last_bit - at, &self.choices[self.patterns[at], 0]
            while code[0]:
                self.agreements[code[0] * self.row_words + bit // 64] |= 1ULL << bit % 64
                code += 1
        return 0

    cdef int run(self, int64_t walk_count) except -1 nogil:
        cdef int64_t place, errors, first, end, height = 1
        cdef const Walk *walk
        cdef Level *levels = <Level *>reserve(&self.level_block, sizeof(Level))
        self.make_room(walk_count)
        for place in range(walk_count):
            walk = &self.walks[place]
            self.ranges[place] = whole(self.stepper, 0)
            self.nodes[place] = Node(place, walk.most if self.has_indels else walk.errors)
            for errors in range(walk.most + 1 if self.has_indels else 0):
                self.alignments[place * self.words + errors] = (
                    1ULL << (walk.most + errors) if errors <= walk.exact_from or not walk.exact_to
                    else 0
                )
        levels[0] = Level(0, walk_count)
        while height:
            first, end = levels[height - 1].next, levels[height - 1].end
            if first == end:
                height -= 1
                continue
            place = min(first + (BREADTH if end < TALL_STACK else FEW_NODES), end)
            levels[height - 1].next = place
            levels = <Level *>reserve(&self.level_block, (height + 1) * sizeof(Level))
            levels[height] = Level(end, self.expand(first, place, end))
            height += 1
        return 0

    cdef int make_room(self, int64_t count) except -1 nogil:
        self.ranges = <Range *>reserve(&self.range_block, count * sizeof(Range))
        self.nodes = <Node *>reserve(&self.node_block, count * sizeof(Node))
        self.alignments = <uint64_t *>reserve(&self.word_block, 8 * count * self.words + 8)
        return 0

    cdef int64_t expand(self, int64_t first, int64_t end, int64_t top) except -1 nogil:
        """Put those children of some nodes that may lead to a spelling on the top of the stack,
        and return the new top."""
        self.make_room(top + (end - first) * self.stepper.codes)
        cdef const Range *ranges = self.ranges
        cdef const Node *nodes = self.nodes
        cdef const uint16_t *choices = &self.choices[0, 0]
        cdef const uint16_t *code
        cdef const Walk *walk
        cdef Range *child = self.ranges + top
        cdef int64_t place, passed, depth, branching = 0, codes = self.stepper.codes
        for place in range(first, end):
            walk, depth = &self.walks[nodes[place].walk], ranges[place].depth
            if unlikely(self.totals[nodes[place].walk] >= self.enough):
                continue
            if unlikely(depth < walk.given):
                child[0] = ranges[place]
                child.code = self.stepper.code_of_byte[self.given[walk.given_end - 1 - depth]]
                child.owner = place
                child += 1
                continue
            passed = self.forced_symbol(place, walk)
            if passed < 0:
                self.branching[branching] = ranges[place]
                self.branching[branching].owner = place
                branching += 1
                continue
            code = choices + codes * self.patterns[walk.end - 1 - passed]
            while code[0]:
                child[0] = ranges[place]
                child.code, child.owner = code[0], place
                child += 1
                code += 1
        count_steps(&self.steps, end - first)
        self.stepper.advance(self.ranges + top, child - ranges - top)
        cdef int64_t matched = self.occurring(top, child - ranges)
        end = matched + self.stepper.branch(self.branching, branching, self.ranges + matched)
        return self.judge(top, matched, end)

    cdef inline int64_t forced_symbol(self, int64_t place, const Walk *walk) noexcept nogil:
        """The pattern's symbol that must match next, counted from its end; or -1 if any will do."""
        cdef int64_t errors = self.nodes[place].errors, depth = self.ranges[place].depth, fewer
        if not self.has_indels:
            if walk.exact_from <= depth < walk.exact_to:
                return depth
            return depth if (errors == walk.most) | (depth < earliest(walk, errors + 1)) else -1
        cdef const uint64_t *words = self.alignments + place * self.words
        cdef uint64_t others = words[errors] & (words[errors] - 1)
        for fewer in range(errors):
            others |= words[fewer]
        return -1 if others else depth + trailing_zeros(words[errors]) - walk.most

    cdef inline int64_t occurring(self, int64_t first, int64_t end) noexcept nogil:
        """Drop the empty ranges, with no branch to mispredict. Returns their new end."""
        cdef Range *ranges = self.ranges
        cdef int64_t place, kept = first
        cdef bint occurs
        for place in range(first, end):
            occurs = ranges[place].start < ranges[place].stop
            ranges[kept] = ranges[place]
            kept += occurs
        return kept

    cdef int64_t judge(self, int64_t first, int64_t matched, int64_t end) except -1 nogil:
        """Report the children that are spellings, keep those that go on, and return the new top.
        Those before `matched` are known to have matched the pattern."""
        cdef Range *ranges = self.ranges
        cdef Node *nodes = self.nodes
        cdef int64_t place, kept = first
        cdef const Walk *walk
        cdef Range rows  # Were it read from its new place, each child would wait for the last.
        cdef Node node
        for place in range(first, end):
            rows = ranges[place]
            node = nodes[rows.owner]
            ranges[kept], walk = rows, &self.walks[node.walk]
            if self.has_indels:
                nodes[kept] = node
                kept += self.align(kept, rows, node.errors, walk)
                continue
            if place >= matched:
                node.errors += 1 - self.match_table[self.patterns[walk.end - rows.depth], rows.code]
            nodes[kept] = node
            if unlikely(rows.depth == walk.length):
                self.report(kept, node.errors)
            else:
                kept += 1
        return kept

    cdef inline int align(
        self, int64_t place, Range rows, int64_t most, const Walk *walk
    ) except -1 nogil:
        """Extend the parent's alignments by a node's symbol. Returns whether any goes on.

        Only a string that is nearer than all of its own parts is wanted. So it ends on a match, and
        is nearer than its ancestors.
        """
        cdef const uint64_t *old = self.alignments + rows.owner * self.words
        cdef uint64_t *new = self.alignments + place * self.words
        cdef int64_t lowest = rows.depth - walk.most  # The symbols passed, at bit 0.
        cdef int64_t errors, last = walk.length - lowest
        cdef uint64_t bit = self.last_bit - walk.end + lowest, word, from_fewer = 0, alive = 0
        cdef const uint64_t *pair = self.agreements + rows.code * self.row_words + bit // 64
        cdef uint64_t agreeing = pair[0] >> bit % 64 | pair[1] << 1 << 63 - bit % 64
        cdef uint64_t complete = 1ULL << last if last < 64 else 0
        cdef uint64_t skips = ~0ULL, inserts = ~0ULL  # The states that such an error may lead to.
        if walk.exact_to:
            skips = ~bits_from(walk.exact_from + 1 - lowest)
            inserts = skips | bits_from(walk.exact_to - lowest)
            skips |= bits_from(walk.exact_to + 1 - lowest)
        for errors in range(most + 1):
            word = old[errors] & agreeing | from_fewer
            if word & complete:
                self.report(place, errors)
                self.nodes[place].errors = errors - 1
                break
            if errors and earliest(walk, errors) > lowest:
                word &= bits_from(earliest(walk, errors) - lowest)
            new[errors] = word
            alive |= word
            from_fewer = word << 1 & skips
            if rows.depth > 1:
                from_fewer |= old[errors] & skips | old[errors] >> 1 & inserts
        return alive != 0

    cdef int report(self, int64_t place, int64_t distance) except -1 nogil:
        cdef const Range *rows = &self.ranges[place]
        cdef int64_t walk = self.nodes[place].walk, count = rows.stop - rows.start
        if self.totals[walk] >= self.enough:
            return 0
        self.totals[walk] += count
        if self.room == 0:
            return 0
        self.spelling_count += 1
        cdef int64_t size = self.spelling_count * sizeof(Spelling)
        if size + self.text_size + rows.depth > self.room:
            with gil:
                raise TooManySpellings
        cdef uint8_t *text = <uint8_t *>reserve(&self.text_block, self.text_size + rows.depth)
        while rows.depth:
            text[self.text_size] = self.byte_of_code[rows.code]
            self.text_size += 1
            rows = &self.ranges[rows.owner]
        cdef Spelling *spellings = <Spelling *>reserve(&self.spelling_block, size)
        spellings[self.spelling_count - 1] = Spelling(walk, distance, count, self.text_size)
        return 0


cdef inline uint64_t bits_from(int64_t first) noexcept nogil:
    return ~0ULL << min(max(first, 0), 63)


cdef inline int64_t earliest(const Walk *walk, int64_t error) noexcept nogil:
    return walk.earliest[min(error, <int64_t>PLANNED_ERRORS) - 1]
