"""Walking the text backwards by LF, along many chains in turn.

A chain (row 7, position 50, 3 steps) visits the rows of positions 50, 49 and 48. The last symbols
of those rows are the text at 49, 48 and 47. A walk leaves in each chain the row after its last.
"""

cdef enum:
    BURST = 32


cdef bint fill_lanes(LfMap lf, Lanes *lanes) noexcept nogil:
    """After `steps` steps, replace the chains that have ended. False if none is left."""
    cdef Chain *chain
    cdef uint64_t steps, fewest = <uint64_t>-1
    cdef int i = 0
    while i < lanes.count or (i < WALKERS and lanes.upcoming < lanes.end):
        if i == lanes.count:
            chain = lanes.chains[i] = lanes.upcoming
            lanes.rows[i], lanes.positions[i] = lf.enter(chain.row), chain.position
            lanes.upcoming, lanes.count = chain + 1, i + 1
        else:
            chain = lanes.chains[i]
            lanes.positions[i] -= lanes.steps
        steps = lanes.positions[i] - (chain.position - chain.steps)
        if steps:
            fewest, i = min(fewest, steps), i + 1
            continue
        chain.row = lanes.rows[i]
        lanes.count -= 1
        lanes.rows[i], lanes.positions[i] = lanes.rows[lanes.count], lanes.positions[lanes.count]
        lanes.chains[i] = lanes.chains[lanes.count]
    lanes.steps = fewest
    return lanes.count


cdef void walk(
    LfMap lf, Chain *chains, int64_t count, uint8_t *text, const uint8_t *byte_of_code
) noexcept nogil:
    cdef Lanes lanes
    # Chains often lie a multiple of the cache's stride apart, so each writes a burst at a time.
    cdef uint16_t codes[BURST][WALKERS]
    cdef uint8_t *out
    cdef uint64_t done
    cdef int i, step, steps
    start_lanes(&lanes, chains, count)
    while fill_lanes(lf, &lanes):
        done = 0
        while done < lanes.steps:
            steps = min(lanes.steps - done, <uint64_t>BURST)
            for step in range(steps):
                lf.step(lanes.rows, NULL, &codes[step][0] if text else NULL, lanes.count)
            for i in range(lanes.count if text else 0):
                out = text + (lanes.positions[i] - done - 1)
                for step in range(steps):
                    (out - step)[0] = byte_of_code[codes[step][i]]
            done += steps


def skip(LfMap lf, int64_t[:, ::1] chains):
    with nogil:
        walk(lf, <Chain *>&chains[0, 0], chains.shape[0], NULL, NULL)


def sample(LfMap lf, uint64_t spacing, int64_t[::1] rows, int64_t[:, ::1] chains):
    """Note in `rows` the row of every `spacing`-th position that the chains visit."""
    cdef Lanes lanes
    cdef uint64_t due[WALKERS]  # The step at which each lane next meets such a position.
    cdef uint64_t step
    cdef int i
    with nogil:
        start_lanes(&lanes, <Chain *>&chains[0, 0], chains.shape[0])
        while fill_lanes(lf, &lanes):
            for i in range(lanes.count):
                due[i] = lanes.positions[i] % spacing
            for step in range(lanes.steps):
                for i in range(lanes.count):
                    if step == due[i]:
                        rows[(lanes.positions[i] - step) // spacing] = lanes.rows[i]
                        due[i] += spacing
                lf.step(lanes.rows, NULL, NULL, lanes.count)
