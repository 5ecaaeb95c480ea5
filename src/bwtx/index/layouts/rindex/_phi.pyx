"""Locating by φ: the text positions of a range of rows, from its last row upwards.

φ (Kärkkäinen, Manzini and Puglisi, 2009) takes a row's position to that of the row above, by adding
a constant that changes only at the positions of pieces' first rows: if φ(40) = 7 and no such
position is in 41 to 45, φ(45) = 12. Where those positions crowd together φ is left out, and the row
above follows LF to a sample, which is then a few steps away. So does the toehold.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from bwtx.index.layouts._stepper cimport BATCH
from bwtx.index.layouts.packed cimport low_mask, packed_value
from bwtx.index.layouts._lf cimport ENDS_SLOT, NOTE_FLAGS, LfMap
from bwtx.index.layouts.rindex._predecessor cimport IntervalReader
from bwtx.index.layouts.rindex.toehold cimport HOLE, NO_ANCHOR, Match, sample_rank
from bwtx.index.layouts.rindex.predecessor cimport (
    Cursor,
    Place,
    IntervalMap,
    place_at,
    place_of,
    prefetch_bucket,
    prefetch_record,
    seek,
)
from bwtx.intrinsics cimport prefetch, unlikely

cdef extern from *:
    """BWTX_DISPATCH(bwtx_locate)"""
    void locate_best "bwtx_locate_best"(void *job) noexcept nogil

cdef enum:
    AHEAD = 8  # How many matches before its turn a toehold is prefetched.


cdef struct Index:
    void *lf  # An LfMap.
    const IntervalMap *pieces  # If anchors are their numbers.
    IntervalMap phi
    const uint64_t *sampled
    const uint32_t *samples_before
    const uint8_t *samples
    uint64_t length
    uint64_t position_bits
    int64_t reach


cdef struct Job:
    const Index *index
    const Match *matches
    int64_t count
    int64_t *positions
    bint damaged


# One match being located.
cdef struct Lane:
    Cursor cursor  # When on φ, at the position of the row below.
    int64_t *out
    int64_t *out_end
    uint64_t last_row  # The one whose position goes just before out_end.
    int64_t shift  # When on LF, what to add to the position of the row reached.
    int64_t step_limit


cdef struct Lanes:
    Lane on_phi[BATCH]
    Lane on_lf[BATCH]
    uint64_t rows[BATCH]  # That those on LF have reached.
    int phi_count
    int lf_count


cdef inline uint64_t is_sampled(const Index *index, uint64_t slot) noexcept nogil:
    return index.sampled[slot >> 6] >> (slot & 63) & 1


cdef inline uint64_t sample_of(const Index *index, uint64_t slot) noexcept nogil:
    cdef uint64_t rank = sample_rank(index.sampled, index.samples_before, slot)
    return packed_value(index.samples, rank, index.position_bits)


cdef inline void join_phi(Job *job, Lanes *lanes, Lane *lane, uint64_t position) noexcept nogil:
    """Write a position, and go on by φ if the match has more rows."""
    cdef Lane *joined = &lanes.on_phi[lanes.phi_count]
    lane.out[0] = position
    if position >= job.index.length:
        job.damaged = True
        return
    joined.cursor.point = position
    joined.out, joined.out_end, joined.last_row = lane.out + 1, lane.out_end, lane.last_row
    lanes.phi_count += joined.out < joined.out_end
    prefetch_bucket(&job.index.phi, position)


cdef inline void join_lf(
    const Index *index, Lanes *lanes, Lane *lane, uint64_t row, int64_t shift
) noexcept nogil:
    cdef Lane *joined = &lanes.on_lf[lanes.lf_count]
    lanes.rows[lanes.lf_count] = row
    joined.out, joined.out_end, joined.last_row = lane.out, lane.out_end, lane.last_row
    joined.shift = shift
    joined.step_limit = shift + index.reach
    lanes.lf_count += 1


cdef inline void start(Job *job, Lanes *lanes, const Match *match, int64_t *out) noexcept nogil:
    cdef const Index *index = job.index
    cdef Lane lane
    cdef Place piece
    lane.out, lane.out_end, lane.last_row = out, out + (match.stop - match.start), match.start
    if match.anchor == NO_ANCHOR:
        join_phi(job, lanes, &lane, match.shift)
    elif index.pieces == NULL:
        join_lf(index, lanes, &lane, min(<uint64_t>match.anchor, index.length - 1), match.shift)
    elif is_sampled(index, match.anchor):
        join_phi(job, lanes, &lane, sample_of(index, match.anchor) + match.shift)
    else:
        piece = place_at(index.pieces, match.anchor, 0)
        join_lf(index, lanes, &lane, piece.value + piece.length - 1, match.shift + 1)


cdef inline void follow_phi(Job *job, Lanes *lanes) noexcept nogil:
    cdef IntervalMap phi = job.index.phi
    cdef uint64_t length = job.index.length, mask = low_mask(job.index.position_bits)
    cdef uint64_t addend, position
    cdef int64_t *out
    cdef Lane *lane = lanes.on_phi
    cdef Lane *end = lane + lanes.phi_count
    seek(&phi, lane, sizeof(Lane), lanes.phi_count)
    while lane < end:
        addend = place_of(&phi, &lane.cursor).value
        position = (lane.cursor.point + addend) & mask
        out = lane.out
        if unlikely(addend == HOLE):
            join_lf(job.index, lanes, lane, lane.last_row + (lane.out_end - out) - 1, 0)
        elif unlikely(position >= length):
            job.damaged = True
        elif unlikely(out + 1 == lane.out_end):
            out[0] = position
        else:
            lane.out, lane.cursor.point, out[0] = out + 1, position, position
            prefetch(out + 9)  # Too many streams of output for the processor to follow.
            prefetch_bucket(&phi, position)
            lane += 1
            continue
        end -= 1
        lane[0] = end[0]
    lanes.phi_count = end - lanes.on_phi


cdef inline void follow_lf(Job *job, Lanes *lanes) noexcept nogil:
    cdef const Index *index = job.index
    cdef uint64_t notes[BATCH]
    cdef Lane *lane
    cdef uint64_t slot
    cdef int i, count = lanes.lf_count
    (<LfMap>index.lf).step(lanes.rows, notes, NULL, count)
    for i in range(count):
        prefetch(index.sampled + (notes[i] >> NOTE_FLAGS >> 6))
    for i in range(count - 1, -1, -1):
        lane, slot = &lanes.on_lf[i], notes[i] >> NOTE_FLAGS
        if unlikely(notes[i] & ENDS_SLOT & is_sampled(index, slot)):
            join_phi(job, lanes, lane, sample_of(index, slot) + lane.shift)
        elif unlikely(lane.shift == lane.step_limit):
            job.damaged = True
        else:
            lane.shift += 1
            continue
        count -= 1
        lane[0], lanes.rows[i] = lanes.on_lf[count], lanes.rows[count]
    lanes.lf_count = count


cdef void locate "bwtx_locate"(void *argument) noexcept nogil:
    cdef Job *job = <Job *>argument
    cdef const Index *index = job.index
    cdef const Match *match = job.matches
    cdef const Match *end = match + job.count
    cdef int64_t *out = job.positions
    cdef Lanes lanes
    lanes.phi_count = lanes.lf_count = 0
    while match < end or lanes.phi_count or lanes.lf_count:
        while match < end and lanes.phi_count + lanes.lf_count < BATCH:
            if index.pieces and match + AHEAD < end and match[AHEAD].anchor != NO_ANCHOR:
                prefetch(index.sampled + (match[AHEAD].anchor >> 6))
                prefetch(index.pieces.keys + match[AHEAD].anchor)
                prefetch_record(index.pieces, match[AHEAD].anchor)
            if match.start < match.stop:
                start(job, &lanes, match, out)
                out += match.stop - match.start
            match += 1
        follow_phi(job, &lanes)
        if lanes.lf_count:
            follow_lf(job, &lanes)


cdef class Locator:
    cdef Index index
    cdef object arrays

    def __init__(
        self,
        LfMap lf,
        IntervalReader pieces,
        IntervalReader phi,
        const uint64_t[::1] sampled,
        const uint32_t[::1] samples_before,
        const uint8_t[::1] samples,
        uint64_t length,
        uint64_t position_bits,
        int64_t reach,
    ):
        self.arrays = lf, pieces, phi, sampled, samples_before, samples
        self.index = Index(
            <void *>lf,
            NULL,
            phi.intervals,
            &sampled[0],
            &samples_before[0],
            &samples[0],
            length,
            position_bits,
            reach,
        )
        if pieces is not None:
            self.index.pieces = &pieces.intervals

    def locate(self, const int64_t[:, ::1] matches, int64_t[::1] positions):
        """False if a walk went where no sound index leads."""
        if positions.shape[0] == 0:
            return True
        cdef Job job = Job(
            &self.index, <const Match *>&matches[0, 0], matches.shape[0], &positions[0], False
        )
        with nogil:
            locate_best(&job)
        return not job.damaged
