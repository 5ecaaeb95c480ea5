"""From seeds to windows of one shard's stored text, and from what each holds to all its copies.

A *key* is a position with a pattern's number in its high bits, so that one sort merges the windows
of all patterns. Memory is bounded by taking only the keys of some range in one pass over the hits.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bwtx._buffers import ByteArray, Int64Array
from bwtx._groups import ramps
from bwtx._threads import check_wanted, map_in_order
from bwtx.index.layouts.interface import START, STOP, Layout
from bwtx.index.query import extracting, locating
from bwtx.index.query.flanks.substrings import find_copies, read_intervals
from bwtx.index.query.seeding.seeds import Seeds

MOST_WINDOWS = 1 << 19  # In one pass.
SHORTEST_TILE = 1 << 12
ALL_KEYS = 1 << 62
_BITS = 42  # A text has up to 2^40 symbols.
_ORIGIN = 1 << _BITS - 2  # The key of position 0: a window may start before it.

# Given the pattern of each window and their texts, this finds rows that start with the number of a
# window and an offset in it, by window; and some texts for each row, the same number for all.
Examiner = Callable[[Int64Array, list[bytes]], tuple[Int64Array, list[bytes]]]


class Reach(NamedTuple):
    """The first three are for each pattern."""

    lengths: Int64Array
    slacks: Int64Array  # How far a window goes beyond the pattern, laid along a seed, on each side.
    longest: Int64Array  # The most text that one finding can cover.
    edges: Int64Array | None = None  # Of the documents, if windows are to keep within them.


class Findings(NamedTuple):
    """Distinct ones, and then their places."""

    table: Int64Array  # The examiner's, but with a pattern in place of the window.
    texts: list[bytes]
    rows: Int64Array
    positions: Int64Array


class _Windows(NamedTuple):
    starts: Int64Array  # Keys, as are the next three.
    stops: Int64Array
    lows: Int64Array  # What starts in [low, high) is this window's to report.
    highs: Int64Array


def examine_windows(
    layout: Layout,
    seeds: Seeds,
    reach: Reach,
    byte_of_code: ByteArray,
    examine: Examiner,
    floor: int = 0,
    threads: int = 1,
) -> tuple[Iterator[Findings], int]:
    """What starts from the key `floor` up to some other, which is ALL_KEYS in the last pass."""
    windows, ceiling = _find_windows(layout, seeds, reach, floor)
    patterns = windows.starts >> _BITS
    origins = (patterns << _BITS) + _ORIGIN
    starts, stops = ((keys - origins).clip(0, layout.length) for keys in windows[:2])
    lows, highs = (keys - origins for keys in windows[2:])
    is_copy, _ = find_copies(layout, starts, stops)
    is_copy[1:] &= patterns[1:] == patterns[:-1]
    firsts = np.append(np.flatnonzero(~is_copy), len(starts))
    sizes = (stops - starts)[firsts[:-1]]
    symbols = int(sizes.sum()) // 2  # Finding rows gains nothing from a table.
    extractor = layout.extractor(symbols, extracting.table_room(symbols))

    def work(part: slice) -> Findings:
        read, edges = firsts[part], firsts[part.start : part.stop + 1]
        texts = read_intervals(extractor, starts[read], stops[read], byte_of_code)
        seen: dict[tuple[int, bytes], int] = {}
        keys = zip(patterns[read].tolist(), texts, strict=True)
        numbers = np.array([seen.setdefault(key, len(seen)) for key in keys]).repeat(np.diff(edges))
        owners = np.array([pattern for pattern, _ in seen])
        table, found = examine(owners, [text for _, text in seen])
        bounds = table[:, 0].searchsorted(np.arange(len(seen) + 1))
        copies, within = ramps(np.diff(bounds)[numbers])
        rows, copies = bounds[numbers[copies]] + within, copies + edges[0]
        positions = starts[copies] + table[rows, 1]
        is_own = (positions >= lows[copies]) & (positions < highs[copies])
        table[:, 0] = owners[table[:, 0]]
        return Findings(table, found, rows[is_own], positions[is_own])

    parts = [part for part, _ in locating.spans(sizes, extracting.WINDOW)]
    return map_in_order(work, parts, max(min(threads, len(parts)), 1)), ceiling


def _find_windows(layout: Layout, seeds: Seeds, reach: Reach, floor: int) -> tuple[_Windows, int]:
    """In the order of their first hits, in which copies are neighbours."""
    origins = (seeds.patterns << _BITS) + _ORIGIN
    shifts = seeds.offsets + reach.slacks[seeds.patterns]
    widths = (reach.lengths + 2 * reach.slacks)[seeds.patterns]
    margin, ceiling = int(reach.longest.max()), ALL_KEYS
    held, merged, done = [np.empty((3, 0), np.int64)], 0, 0
    for numbers, positions in _hits(layout, seeds.matches):
        starts = positions - shifts[numbers]
        hits = np.stack((starts, starts + widths[numbers], np.arange(len(starts)) + done))
        if reach.edges is not None:
            after = reach.edges[:-1].searchsorted(positions, "right")
            hits[:2] = hits[:2].clip(reach.edges[after - 1], reach.edges[after] - 1)
        hits[:2] += origins[numbers]
        done += len(starts)
        if floor or ceiling < ALL_KEYS:
            hits = hits[:, (hits[1] > floor - margin) & (hits[0] < ceiling + margin)]
        held.append(_merged(hits))
        if sum(part.shape[1] for part in held) > 2 * max(merged, MOST_WINDOWS // 4):
            windows = _merged(np.hstack(held))
            if (last := windows[0].searchsorted(floor) + MOST_WINDOWS) < windows.shape[1]:
                ceiling = min(ceiling, int(windows[0, last]))
            held = [windows[:, : windows[0].searchsorted(ceiling + margin)]]
            merged = held[0].shape[1]
    windows = held[-1] if len(held) <= 2 and not merged else _merged(np.hstack(held))
    starts, stops = windows[:2, windows[2].argsort()]
    return _tiles(starts, stops, reach.longest[starts >> _BITS], floor, ceiling), ceiling


def _merged(windows: Int64Array) -> Int64Array:
    """Starts, stops and first hits, by start, with no two that overlap."""
    if not windows.shape[1]:
        return windows
    starts, stops, firsts = windows.take(windows[0].argsort(), 1)
    stops = np.maximum.accumulate(stops)
    opens = np.flatnonzero(np.append(True, starts[1:] >= stops[:-1]))
    closes = np.append(opens[1:], len(starts)) - 1
    return np.stack((starts[opens], stops[closes], np.minimum.reduceat(firsts, opens)))


def _tiles(
    starts: Int64Array, stops: Int64Array, longest: Int64Array, floor: int, ceiling: int
) -> _Windows:
    """In a tandem repeat windows merge without end, so long ones become overlapping tiles."""
    lows, highs = starts.clip(min=floor), stops.clip(max=ceiling)
    sizes = (8 * longest).clip(min=SHORTEST_TILE)
    whole, within = ramps(((highs - lows + sizes - 1) // sizes).clip(min=0))
    lows = lows[whole] + within * sizes[whole]
    highs, longest = np.minimum(lows + sizes[whole], highs[whole]), longest[whole]
    starts = np.maximum(starts[whole], lows - longest)
    return _Windows(starts, np.minimum(stops[whole], highs + longest), lows, highs)


def _hits(layout: Layout, matches: Int64Array) -> Iterator[tuple[Int64Array, Int64Array]]:
    """The number of each hit's match, and its position: a bounded number at a time."""
    counts, most = matches[:, STOP] - matches[:, START], locating.CHUNK_HITS
    for span, total in locating.spans(counts, most):
        check_wanted()
        if total <= most:
            layout.locate(matches[span], positions := np.empty(total, np.int64))
            yield np.arange(span.start, span.stop).repeat(counts[span]), positions
            continue
        for positions in locating.follow(layout, matches[span], most):
            check_wanted()
            yield np.full(len(positions), span.start), positions
