"""Induced sorting (SA-IS), of the rotations of Lyndon words instead of the suffixes of a text.

    words      a a b a b | a b | b      A position rises if its rotation is less than the next one,
    rises      + + - + -   + -          and else falls. A valley rises, just after one that falls.
    valleys    v     v     v            Each word starts with one, unless it is a single symbol.

Once the valleys are sorted, one pass down the rows places all that fall, and one pass up all that
rise. The same passes from unsorted valleys sort the stretches between them. Numbered, here 0 1 | 1,
those give Lyndon words of half the length or less, and sorting these sorts the valleys.

A row holds its position plus 1, or 0 while it is empty. It is negated if the pass up is to use it.
"""

from libc.stdint cimport int64_t

from bwtx.intrinsics cimport check_interrupt, position_t, prefetch

cdef enum:
    # A code is a symbol, shifted to make room for these.
    FLAG_BITS = 2
    AFTER_RISE = 1
    OPENS = 2  # A valley, a single symbol or the end: no stretch goes on here.
    AHEAD = 32


def classify(
    position_t[::1] codes,
    const int64_t[::1] bounds,
    position_t[::1] stops,
    position_t[::1] valleys,
    position_t[::1] seeds,
):
    """Turn symbols into codes, find where each one's rows stop, and count and list the valleys.

    A valley's seed is what its row would hold if the symbol before it were not round the circle.
    """
    cdef int64_t word, start, stop, at, count = 0
    cdef position_t symbol, following
    cdef int rises, followed_by_rise
    with nogil:
        for word in range(bounds.shape[0] - 1):
            start, stop = bounds[word], bounds[word + 1]
            following, followed_by_rise = codes[stop - 1], False
            for at in range(stop - 2, start - 1, -1):
                check_interrupt(at)
                symbol = codes[at]
                rises = (symbol < following) | ((symbol == following) & followed_by_rise)
                codes[at + 1] = following << FLAG_BITS | rises | OPENS * (followed_by_rise > rises)
                following, followed_by_rise = symbol, rises
            codes[start] = following << FLAG_BITS | OPENS
            for at in range(start, stop):
                stops[codes[at] >> FLAG_BITS] += 1
                if at + 1 < stop:
                    valleys[count], seeds[count] = at, (at if at > start else stop) + 1
                    count += codes[at] >> 1 & 1
        codes[codes.shape[0] - 1] = OPENS
        for at in range(1, stops.shape[0]):
            stops[at] += stops[at - 1]
    return count


def induce(
    const position_t[::1] codes,
    stops,
    const position_t[::1] valleys,
    const position_t[::1] seeds,
    const position_t[::1] singles,
    position_t[::1] rows,
    bint only_valleys,
):
    """Fill `rows` from the valleys in this order. With `only_valleys`, the others end up empty."""
    cdef position_t[::1] free_rows = stops.copy()
    cdef int64_t length = rows.shape[0], row, item
    cdef position_t held, code
    with nogil:
        rows[:] = 0
        for item in range(valleys.shape[0] - 1, -1, -1):
            if item >= AHEAD:
                prefetch(&codes[valleys[item - AHEAD]])
            code = codes[valleys[item]] >> FLAG_BITS
            free_rows[code] -= 1
            rows[free_rows[code]] = seeds[item]
    free_rows.base[0], free_rows.base[1:] = 0, stops[:len(stops) - 1]
    with nogil:
        for row in range(length):
            check_interrupt(row)
            prefetch(&codes[0] + max(rows[min(row + AHEAD, length - 1)], 2) - 2)
            held = rows[row]
            if held > 0:
                rows[row] = 0 if only_valleys else held
                code = codes[held - 2]
                rows[free_rows[code >> FLAG_BITS]] = 1 - held if code & AFTER_RISE else held - 1
                free_rows[code >> FLAG_BITS] += 1
        # The repeats of one symbol lie between its rotations that fall and those that rise.
        for item in range(0 if only_valleys else singles.shape[0]):
            code = codes[singles[item]] >> FLAG_BITS
            rows[free_rows[code]] = singles[item] + 1
            free_rows[code] += 1
    free_rows.base[:] = stops
    with nogil:
        for row in range(length - 1, -1, -1):
            check_interrupt(row)
            prefetch(&codes[0] + max(-rows[max(row - AHEAD, 0)], 2) - 2)
            held = -rows[row]
            if held > 0:
                rows[row] = 0 if only_valleys else held
                code = codes[held - 2]
                free_rows[code >> FLAG_BITS] -= 1
                rows[free_rows[code >> FLAG_BITS]] = 1 - held if code & AFTER_RISE else held - 1


def name_valleys(const position_t[::1] codes, position_t[::1] rows, position_t[::1] names):
    """Number the distinct stretches in row order, at names[valley // 2], and count them."""
    cdef int64_t count = 0, name = -1, row, mine, above
    cdef bint same
    with nogil:
        for row in range(rows.shape[0]):
            rows[count] = rows[row] - 1
            count += rows[count] >= 0
        for row in range(count):
            check_interrupt(row)
            if row + AHEAD < count:
                prefetch(&codes[rows[row + AHEAD]])
                prefetch(&names[rows[row + AHEAD] >> 1])
            mine, above = rows[row], rows[max(row - 1, 0)]
            same = row > 0 and codes[mine] == codes[above]
            while same:
                mine, above = mine + 1, above + 1
                if codes[mine] & codes[above] & OPENS:
                    break
                same = codes[mine] == codes[above]
            name += not same
            names[rows[row] >> 1] = name
    return name + 1
