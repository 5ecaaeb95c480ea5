"""Every alignment of a query in a window of the text, which has been turned to the query's strand.

Exact matches are *anchors*. From the longest that no piece has covered, an extension leftwards
finds where a piece starts, and one from there rightwards finds the piece. Pieces are chained, and a
chain's best part is an alignment. If that is below the identity asked for, it is cut where BLAST
would stop. If it is below the coverage, its ends get a second chance, with blastn's gentler scores.
"""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, qsort
from libc.string cimport memcpy, memset

import numpy as np

from bwtx.index.query.align._chains cimport UNKNOWN, Chainer, Piece
from bwtx.index.query.align._greedy cimport (
    EDIT, INSERTION, MATCH, MISMATCH, PADDING, X_DROP, Greedy, Point, Rules, Run, Runs, append_all,
    extreme_part, move, reverse, runs_of, score_of,
)
from bwtx.index.query.interrupts cimport count_steps
from bwtx.index.query.seeding.words cimport common_prefix
from bwtx.intrinsics cimport load64, store64
from bwtx.transforms._growing cimport Growing, reserve

cdef extern from * nogil:
    uint64_t swap_bytes "__builtin_bswap64"(uint64_t word)

cdef enum:
    STRIDE = 5  # Between the words of the text that are looked up.
    LONG_QUERY = 1 << 16  # Its words have 16 bases, and not 8.
    MOST_REPEATS = 64  # Of a word in the query. Later ones give no anchor.
    TRIAL_DROP = 24  # For a first look at a short anchor, which is likely to be there by chance.
    GENTLE_EDIT = 5  # -1.5 for a mismatch
    GENTLE_DROP = 60
    GENTLE_GAIN = 24  # Chance gives an end less.

cdef struct Sequence:
    Growing block
    uint8_t *forward
    uint8_t *backward  # Reversed, and not complemented.
    int64_t length

cdef struct Anchor:
    int32_t query, text, length

cdef struct Alignment:
    int64_t window, start, stop, query_start, query_stop
    int64_t score, length, matches, mismatches, gap_opens, cigar_start, cigar_stop


@cython.final
cdef class Aligner:
    """For one thread."""

    cdef Chainer chainer
    cdef Greedy greedy
    cdef Runs widened
    cdef Sequence query, text
    cdef Growing head_block, next_block, diagonal_block, anchor_block, found_block, cigar_block
    cdef int64_t word, shift, steps, count, cigar_size
    cdef int64_t window, least_covered, least_score
    cdef double least_identity

    def __init__(self, double least_identity):
        self.chainer, self.least_identity = Chainer(), least_identity
        self.greedy = self.chainer.greedy

    def __dealloc__(self):
        free(self.widened.block.data)
        free(self.query.block.data)
        free(self.text.block.data)
        free(self.head_block.data)
        free(self.next_block.data)
        free(self.diagonal_block.data)
        free(self.anchor_block.data)
        free(self.found_block.data)
        free(self.cigar_block.data)

    def align(
        self, const uint8_t[::1] queries, const int64_t[:, ::1] demands,
        const int64_t[::1] owners, const uint8_t[::1] windows, const int64_t[::1] edges,
    ):
        """A row for each Alignment, by window and with its score doubled; and the CIGARs.

        Each window has an owner among the `demands`: a query's start and stop, the bases of it that
        an alignment must cover, and the least score.
        """
        cdef int64_t window, first, owner = -1
        self.count = self.cigar_size = 0
        with nogil:
            for window in range(owners.shape[0]):
                if owners[window] != owner:
                    owner = owners[window]
                    self.prepare(&queries[demands[owner, 0]], demands[owner, 1] - demands[owner, 0])
                    self.least_covered, self.least_score = demands[owner, 2], 2 * demands[owner, 3]
                self.window, first = window, self.count
                hold(&self.text, &windows[0] + edges[window], edges[window + 1] - edges[window])
                self.align_window()
                self.drop_overlapped(first)
        size = self.count * sizeof(Alignment)
        table = np.frombuffer(PyBytes_FromStringAndSize(<char *>self.found_block.data, size), "i8")
        cigars = PyBytes_FromStringAndSize(<char *>self.cigar_block.data, self.cigar_size)
        return table.reshape(-1, sizeof(Alignment) // 8).copy(), cigars

    cdef int prepare(self, const uint8_t *query, int64_t length) except -1 nogil:
        """List the places of each of the query's words."""
        cdef int64_t i, bucket
        hold(&self.query, query, length)
        for i in range(length):
            if query[i] == c'N':
                self.query.forward[i] = self.query.backward[length - 1 - i] = UNKNOWN
        self.word, self.shift = 16 if length > LONG_QUERY else 8, 56
        while 1LL << (64 - self.shift) < (2 if length > LONG_QUERY else 8) * length:
            self.shift -= 1
        cdef int32_t *heads = <int32_t *>reserve(&self.head_block, 4LL << (64 - self.shift))
        cdef int32_t *nexts = <int32_t *>reserve(&self.next_block, 4 * length + 4)
        memset(heads, 255, 4LL << (64 - self.shift))
        for i in range(length - self.word, -1, -1):
            bucket = self.bucket_of(self.query.forward + i)
            nexts[i], heads[bucket] = heads[bucket], i
        return 0

    cdef inline int64_t bucket_of(self, const uint8_t *word) noexcept nogil:
        cdef uint64_t mixed = load64(word) + (load64(word + self.word - 8) << 3)
        return (mixed ^ mixed >> 29) * 0x9E3779B97F4A7C15ULL >> self.shift

    cdef int64_t find_anchors(self) except -1 nogil:
        """Returns their number. They are the exact matches that must hold a word looked up."""
        cdef const Sequence *query = &self.query
        cdef const Sequence *text = &self.text
        cdef const int32_t *heads = <int32_t *>self.head_block.data
        cdef const int32_t *nexts = <int32_t *>self.next_block.data
        cdef int64_t i, j = 0, tried, left, right, middle, count = 0
        cdef int64_t size = 4 * (query.length + text.length)
        cdef Anchor *anchors
        cdef int32_t *reached = <int32_t *>reserve(&self.diagonal_block, size)  # On each diagonal.
        memset(reached, 0, size)
        reached += query.length
        while j + self.word <= text.length:
            i, tried = heads[self.bucket_of(text.forward + j)], 0
            while i >= 0 and tried < MOST_REPEATS:
                if reached[j - i] <= j and load64(query.forward + i) == load64(text.forward + j):
                    right = min(query.length - i, text.length - j)
                    right = common_prefix(query.forward + i, text.forward + j, right)
                    left = common_prefix(
                        query.backward + query.length - i, text.backward + text.length - j,
                        min(i, j),
                    )
                    reached[j - i] = j + right
                    if left + right >= self.word + STRIDE - 1:
                        count += 1
                        anchors = <Anchor *>reserve(&self.anchor_block, count * sizeof(Anchor))
                        middle = (right - left) // 2
                        anchors[count - 1] = Anchor(i + middle, j + middle, left + right)
                i, tried = nexts[i], tried + 1
            j += STRIDE
        count_steps(&self.steps, text.length)
        if count > 1:
            qsort(self.anchor_block.data, count, sizeof(Anchor), by_length)
        return count

    cdef int align_window(self) except -1 nogil:
        cdef int64_t number, count = self.find_anchors()
        cdef Point start, size = Point(self.query.length, self.text.length)
        cdef Anchor anchor
        self.chainer.begin(self.query.forward, self.text.forward)
        for number in range(count):
            anchor = (<Anchor *>self.anchor_block.data)[number]
            start = Point(anchor.query, anchor.text)
            if self.is_covered(start):
                continue
            if anchor.length < self.least_score and self.trial_score(start) < self.least_score:
                continue
            self.extend_left(start, Rules(EDIT, X_DROP, -1))
            start = Point(start.query - self.greedy.end.query, start.text - self.greedy.end.text)
            self.chainer.add_piece(start, anchor.query, size, self.least_score)
        self.chainer.link()
        while self.chainer.next_chain(&start):
            self.report_parts(runs_of(&self.chainer.runs), self.chainer.runs.count, start)
        return 0

    cdef int64_t extend_left(self, Point start, Rules rules) except -1 nogil:
        """Returns its score, as does the next."""
        cdef const uint8_t *query = self.query.backward + self.query.length - start.query
        self.greedy.extend(query, self.text.backward + self.text.length - start.text, start, rules)
        return self.greedy.score

    cdef int64_t extend_right(self, Point start, Rules rules) except -1 nogil:
        cdef Point size = Point(self.query.length - start.query, self.text.length - start.text)
        cdef const uint8_t *query = self.query.forward + start.query
        self.greedy.extend(query, self.text.forward + start.text, size, rules)
        return self.greedy.score

    cdef int64_t trial_score(self, Point point) except -1 nogil:
        cdef Rules rules = Rules(EDIT, TRIAL_DROP, -1)
        return self.extend_left(point, rules) + self.extend_right(point, rules)

    cdef int is_covered(self, Point point) except -1 nogil:
        """Whether it lies within a piece, and is shifted from it by less than half its length."""
        cdef const Piece *piece
        cdef int64_t number, shift
        count_steps(&self.steps, self.chainer.count)
        for number in range(self.chainer.count):
            piece = &self.chainer.pieces[number]
            if piece.start.text <= point.text < piece.stop.text:
                if piece.start.query <= point.query < piece.stop.query:
                    shift = point.text - point.query - (piece.start.text - piece.start.query)
                    if 2 * max(shift, -shift) < piece.stop.text - piece.start.text:
                        return True
        return False

    cdef int report_parts(self, const Run *runs, int64_t count, Point start) except -1 nogil:
        """The best part of some runs, and then those of what lies on either side."""
        cdef int64_t first = 0, stop = 0, low = 0, high = 0
        cdef Point inner, end
        while count and extreme_part(runs, count, 1, &first, &stop) >= self.least_score:
            count_steps(&self.steps, count)
            inner = after(start, runs, first)
            end = after(inner, runs + first, stop - first)
            if end.query - inner.query < self.least_covered:
                self.report_widened(runs + first, stop - first, inner, end)
            elif not self.report(runs + first, stop - first, inner, end):
                if extreme_part(runs + first, stop - first, -1, &low, &high) >= X_DROP:
                    self.report_parts(runs + first, low, inner)
                    stop, end = first + high, after(inner, runs + first, high)
            self.report_parts(runs, first, start)
            runs, count, start = runs + stop, count - stop, end
        return 0

    cdef int report_widened(
        self, const Run *runs, int64_t count, Point start, Point end
    ) except -1 nogil:
        cdef Rules rules = Rules(GENTLE_EDIT, GENTLE_DROP, -1)
        if 3 * (end.query - start.query) < self.least_covered:
            return False
        self.widened.count = 0
        if self.extend_left(start, rules) >= GENTLE_GAIN:
            self.greedy.trace(&self.widened, 0)
            reverse(runs_of(&self.widened), self.widened.count)
            start = Point(start.query - self.greedy.end.query, start.text - self.greedy.end.text)
        append_all(&self.widened, runs, count, 0)
        if self.extend_right(end, rules) >= GENTLE_GAIN:
            self.greedy.trace(&self.widened, 0)
            end = Point(end.query + self.greedy.end.query, end.text + self.greedy.end.text)
        if end.query - start.query < self.least_covered:
            return False
        return self.report(runs_of(&self.widened), self.widened.count, start, end)

    cdef int report(self, const Run *runs, int64_t count, Point start, Point end) except -1 nogil:
        """Returns whether its identity is enough."""
        cdef Alignment found = Alignment(
            self.window, start.text, end.text, start.query, end.query,
            0, 0, 0, 0, 0, self.cigar_size, 0,
        )
        cdef char *cigar = <char *>reserve(&self.cigar_block, self.cigar_size + 11 * count)
        cdef int64_t i, columns = 0, size = self.cigar_size
        cdef Run run
        for i in range(count):
            run = runs[i]
            found.score, found.length = found.score + score_of(run), found.length + run.length
            found.matches += run.length * (run.kind == MATCH)
            found.mismatches += run.length * (run.kind == MISMATCH)
            found.gap_opens += run.kind >= INSERTION
            columns += run.length
            if run.kind >= INSERTION or i + 1 == count or runs[i + 1].kind >= INSERTION:
                size += put_operation(cigar + size, columns, run.kind)
                columns = 0
        if 100.0 * found.matches / found.length < self.least_identity:
            return False
        found.cigar_stop = self.cigar_size = size
        self.count += 1
        reserve(&self.found_block, self.count * sizeof(Alignment))
        (<Alignment *>self.found_block.data)[self.count - 1] = found
        return True

    cdef int drop_overlapped(self, int64_t first) except -1 nogil:
        """One place has one alignment: the others are shifted by a repeat within the query."""
        cdef Alignment *found = <Alignment *>self.found_block.data
        cdef int64_t number, better, kept = first
        if self.count - first < 2:
            return 0
        qsort(found + first, self.count - first, sizeof(Alignment), by_score)
        for number in range(first, self.count):
            count_steps(&self.steps, kept - first)
            for better in range(first, kept):
                if is_half_in(&found[number].start, &found[better].start):
                    if is_half_in(&found[number].query_start, &found[better].query_start):
                        break
            else:
                found[kept], kept = found[number], kept + 1
        self.count = kept
        return 0


def mark_outdone(const int64_t[:, ::1] spans, const int64_t[::1] ranking, uint8_t[::1] is_outdone):
    """Going from the best to the worst, mark the spans that lie half within one that is unmarked.

    Each span is a start, a stop and a rank, and they are sorted by start.
    """
    cdef int64_t number, other, longest = 0, steps = 0, count = spans.shape[0]
    cdef int64_t place
    with nogil:
        for number in range(count):
            longest = max(longest, spans[number, 1] - spans[number, 0])
        for place in range(count):
            number = other = ranking[place]
            if is_outdone[number]:
                continue
            while other and spans[other - 1, 0] + longest > spans[number, 0]:
                other -= 1
            while other < count and spans[other, 0] < spans[number, 1]:
                if spans[other, 2] > place and is_half_in(&spans[other, 0], &spans[number, 0]):
                    is_outdone[other] = True
                other += 1
                count_steps(&steps, 1)


cdef inline bint is_half_in(const int64_t *span, const int64_t *other) noexcept nogil:
    return 2 * (min(span[1], other[1]) - max(span[0], other[0])) >= span[1] - span[0]


cdef int hold(Sequence *sequence, const uint8_t *text, int64_t length) except -1 nogil:
    cdef uint8_t *forward = <uint8_t *>reserve(&sequence.block, 2 * length + 3 * PADDING) + PADDING
    cdef uint8_t *backward = forward + length + PADDING
    cdef int64_t i
    sequence.forward, sequence.backward, sequence.length = forward, backward, length
    memcpy(forward, text, length)
    for i in range((length + 7) // 8):
        store64(backward + 8 * i, swap_bytes(load64(forward + length - 8 * i - 8)))
    return 0


cdef inline Point after(Point point, const Run *runs, int64_t count) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        move(&point, runs[i].kind, runs[i].length)
    return point


cdef inline int64_t put_operation(char *out, int64_t length, int kind) noexcept nogil:
    cdef int64_t i, digits = 1, rest = length
    while rest >= 10:
        digits, rest = digits + 1, rest // 10
    for i in range(digits - 1, -1, -1):
        out[i], length = c'0' + length % 10, length // 10
    out[digits] = (<const char *>b"MMID")[kind]
    return digits + 1


cdef int by_length(const void *a, const void *b) noexcept nogil:
    cdef Anchor first = (<const Anchor *>a)[0], second = (<const Anchor *>b)[0]
    return second.length - first.length or first.text - second.text or first.query - second.query


cdef int by_score(const void *a, const void *b) noexcept nogil:
    cdef const Alignment *first = <const Alignment *>a
    cdef const Alignment *second = <const Alignment *>b
    cdef int order = (second.score > first.score) - (second.score < first.score)
    return order or first.start - second.start or first.query_start - second.query_start
