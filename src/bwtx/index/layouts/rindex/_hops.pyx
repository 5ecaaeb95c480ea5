"""Random access by hops along φ, and the substrings that φ shows to be copies.

Where runs are long, the samples of the inverse suffix array lie thousands of LF steps apart. But
the row of φ(p) is one above that of p. If three hops lead from p to a position two before a sample,
p's row is three below the row that two LF steps from that sample reach. That takes a small multiple
of the square root of the spacing, in hops and steps.

φ is not stored in a hole. From there the search moves on to the hole's end, which takes as many LF
steps to undo. So a route is a few legs, each of some hops and the walk back to where they led.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint32_t, uint64_t

from bwtx.index.layouts._isa cimport MOST_CHAINS, Isa, chain_to
from bwtx.index.layouts._lf cimport LfMap
from bwtx.index.layouts._lf_walk cimport Chain, walk
from bwtx.index.layouts._stepper cimport BATCH
from bwtx.index.layouts.packed cimport low_mask
from bwtx.index.layouts.rindex._predecessor cimport IntervalReader
from bwtx.index.layouts.rindex.predecessor cimport (
    Cursor, IntervalMap, Place, place_of, prefetch_bucket, seek,
)
from bwtx.index.layouts.rindex.toehold cimport HOLE
from bwtx.intrinsics cimport check_interrupt, unlikely

cdef enum:
    MOST_LEGS = 16
    PATIENCE = 8  # In a periodic text hops may never land, so they stop at so many times the mean.


cdef struct Route:
    uint64_t end  # The position that the last leg leads to.
    uint32_t legs
    uint32_t hops[MOST_LEGS]
    uint32_t steps[MOST_LEGS]  # Across the hole after each leg.


# A route being searched for. Its `end` and `legs` are those of the cheapest so far.
cdef struct Lane:
    Cursor cursor
    Route *route
    uint64_t leg, hops, hops_left, cheapest_hops
    uint64_t crossed, least  # LF steps: those across holes, and all those of the cheapest route.


@cython.final
cdef class HoppingIsa(Isa):
    cdef IntervalReader reader
    cdef uint64_t near  # A position so close to a sample is not worth another hop.

    def __init__(self, LfMap lf, packed, uint64_t width, uint64_t spacing, IntervalReader phi):
        super().__init__(lf, packed, width, spacing)
        self.reader, self.near = phi, <uint64_t>sqrt(spacing)
        self.shortest_chain = 8 * self.near

    cdef void find_rows(self, Chain *chains, int64_t count) noexcept nogil:
        cdef Route routes[MOST_CHAINS]
        cdef Chain walks[MOST_CHAINS]
        cdef Route *route
        cdef int64_t i, _, legs = 1
        self.find_routes(chains, routes, count)
        for i in range(count):
            walks[i], legs = chain_to(self, routes[i].end), max(legs, <int64_t>routes[i].legs)
        for _ in range(legs):
            walk(self.lf, walks, count, NULL, NULL)
            for i in range(count):
                route, walks[i].steps = &routes[i], 0
                if route.legs:
                    route.legs -= 1
                    walks[i].row = (walks[i].row + route.hops[route.legs]) % self.lf.length
                    walks[i].steps = route.steps[route.legs - 1] if route.legs else 0
        for i in range(count):
            chains[i].row = walks[i].row

    cdef void find_routes(self, const Chain *chains, Route *routes, int64_t count) noexcept nogil:
        cdef IntervalMap phi = self.reader.intervals
        cdef Lane lanes[BATCH]
        cdef Lane *lane
        cdef int64_t upcoming = 0
        cdef int i, active = 0
        while active or upcoming < count:
            while active < BATCH and upcoming < count:
                lane = &lanes[active]
                lane.cursor.point, lane.route = chains[upcoming].position, &routes[upcoming]
                lane.leg = lane.hops = lane.crossed = 0
                lane.hops_left, lane.least = PATIENCE * self.near, <uint64_t>-1
                lane.route.hops[0] = 0
                active, upcoming = active + self.goes_on(lane), upcoming + 1
            seek(&phi, lanes, sizeof(Lane), active)
            for i in range(active - 1, -1, -1):
                lane = &lanes[i]
                if self.hop(&phi, lane) and self.goes_on(lane):
                    prefetch_bucket(&phi, lane.cursor.point)
                else:
                    lane.route.hops[lane.route.legs - 1] = lane.cheapest_hops
                    active -= 1
                    lane[0] = lanes[active]

    cdef inline bint hop(self, const IntervalMap *phi, Lane *lane) noexcept nogil:
        """False if the search must end."""
        cdef Place place = place_of(phi, &lane.cursor)
        cdef uint64_t steps
        if unlikely(place.value == HOLE):
            # Too few for a hole longer than the stored bits can tell, but any move is right.
            steps = ((place.length - place.offset - 1) & phi.start_mask) + 1
            lane.route.hops[lane.leg], lane.route.steps[lane.leg] = lane.hops, steps
            lane.leg, lane.hops, lane.crossed = lane.leg + 1, 0, lane.crossed + steps
            lane.cursor.point += steps
        else:
            lane.cursor.point = (lane.cursor.point + place.value) & low_mask(self.width)
            lane.hops += 1
        lane.hops_left -= 1
        return lane.cursor.point < self.lf.length and lane.leg < MOST_LEGS and lane.hops_left != 0

    cdef inline bint goes_on(self, Lane *lane) noexcept nogil:
        """Note the route if it is the cheapest so far. False if it is cheap enough."""
        cdef uint64_t point = lane.cursor.point
        cdef uint64_t steps = (self.spacing - 1) - (point + self.spacing - 1) % self.spacing
        steps = lane.crossed + min(steps, self.lf.length - point)
        if steps < lane.least:
            lane.least, lane.cheapest_hops = steps, lane.hops
            lane.route.end, lane.route.legs = point, lane.leg + 1
        return lane.least > lane.crossed + self.near

    def find_twins(self, const int64_t[::1] starts, const int64_t[::1] stops, int64_t[::1] twins):
        """Within an interval of φ, each row and the one above it end in the same symbol. So a
        substring there equals its image.
        """
        cdef IntervalMap phi = self.reader.intervals
        cdef Cursor ends[2 * BATCH]
        cdef Place first, last
        cdef int64_t i, done = 0, count
        cdef uint64_t image, most = self.lf.length - 1
        cdef bint is_twin
        with nogil:
            while done < starts.shape[0]:
                count = min(starts.shape[0] - done, <int64_t>BATCH)
                for i in range(count):
                    ends[2 * i].point = min(<uint64_t>starts[done + i], most)
                    ends[2 * i + 1].point = min(<uint64_t>stops[done + i], most)
                    prefetch_bucket(&phi, ends[2 * i].point)
                seek(&phi, ends, sizeof(Cursor), 2 * count)
                for i in range(count):
                    first, last = place_of(&phi, &ends[2 * i]), place_of(&phi, &ends[2 * i + 1])
                    image = (ends[2 * i].point + first.value) & low_mask(self.width)
                    is_twin = (first.interval == last.interval) & (first.value != HOLE)
                    twins[done + i] = image if is_twin & (<uint64_t>stops[done + i] <= most) else -1
                done += count
                check_interrupt(done - 1)
