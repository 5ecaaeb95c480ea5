"""Choosing and storing the samples that samples.py describes.

Unless the sort gave their positions, that takes a walk over the text. Each window of it is thinned
as soon as it is walked, so only what is kept takes memory.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx._threads import map_in_order
from bwtx.errors import BwtxError
from bwtx.index.layouts._lf import LfMap
from bwtx.index.layouts.interface import NO_ANCHOR, Parameters, Progress, Sections
from bwtx.index.layouts.isa_samples import STEPS, Seeds
from bwtx.index.layouts.packed import pack, packed_size, width_below
from bwtx.index.layouts.rindex._samples import (
    find_short_intervals,
    mark_slots,
    place_samples,
    thin_samples,
)
from bwtx.index.layouts.rindex.encoding import Encoding
from bwtx.index.layouts.rindex.predecessor import MAX_INTERVALS, Shape, encode_intervals
from bwtx.index.layouts.rindex.run_boundaries import LONGEST_CHAIN, Boundaries, BoundaryFinder
from bwtx.index.layouts.rindex.run_positions import RunPositions
from bwtx.index.layouts.rindex.samples import BLOCK, HOLE, MAX_SPACING, Samples, samples_before

# By default, the gap between samples is the least of these that keeps samples and intervals of φ
# together within their share of the pieces. A wider gap is smaller, and slower to locate with.
GAPS = range(13, 65)
KEPT_PER_PIECE = 0.47

_PILOT_STEPS = range(1 << 19, (1 << 22) + 1)  # What is walked to choose the gap.
_PILOT_CHAIN = 512
_PILOT_WINDOWS = 32
_INTERVALS_PER_BUCKET = 8
_PIECES_PER_SPACED_ROW, _FEWEST_PIECES_PER_SPACED_ROW = 32, 8
_MIN_SPACING = 64
# Up to these, a position is quickly reached: by LF alone, and with hops along φ.
_WALKED_SPACING, _HOPPED_SPACING = 4096, 12_288
_BYTES_PER_WALKED_PIECE, _BYTES_PER_PILOT_PIECE = 100, 36  # Of those in a window, and in the pilot.
_BYTES_PER_INTERVAL = 44  # Of φ, while it is encoded.
_INTERVALS_AT_ONCE = 1 << 17


def samples_size(length: int, pieces: int, kept_per_piece: float | None = None) -> int:
    """About the bytes that a Sampler gives; by default, if samples take their whole share."""
    kept = pieces * (KEPT_PER_PIECE if kept_per_piece is None else kept_per_piece)
    half, width = max(1, int(kept / 2)), width_below(length)
    phi = Shape.for_intervals(length, half, _INTERVALS_PER_BUCKET).size(length, half)
    marks = pieces * (BLOCK + 32) // (8 * BLOCK)
    spaced = packed_size(length // _spacing(length, pieces, has_phi=True), width)
    return spaced + (phi + packed_size(half, width) + marks if kept else 0)


class _Kept(NamedTuple):
    slots: Int64Array
    positions: Int64Array
    phi_starts: Int64Array
    anchors_above: Int64Array  # NO_ANCHOR for a hole.


@dataclass(frozen=True)
class Sampler:
    """`gap` is None to choose one, and 0 to keep only the spaced rows."""

    seeds: Seeds
    gap: int | None = None
    threads: int = 1
    progress: Progress | None = None
    reserve: Callable[[int], None] = lambda size: None  # Told of memory before it is taken.
    run_positions: RunPositions | None = None  # These spare the walk.

    def sample(self, encoding: Encoding, pieces: int) -> tuple[Parameters, Sections]:
        lf, width = encoding.lf, width_below(encoding.lf.length)
        spacing = _spacing(lf.length, pieces, has_phi=self.gap != 0)
        self.reserve(8 * lf.length // spacing + 64 * len(self.seeds.rows))
        finder = BoundaryFinder(lf, spacing)
        if self.run_positions is None:
            sixteenths, windows = self._walked(lf, finder, pieces)
        else:
            sixteenths, windows, seeds = self._read_off(lf, self.run_positions, spacing)
            finder.find_spaced_rows(seeds, self.threads, self.progress)
            del seeds
        count = sum(len(window.slots) for window in windows)
        steps = sum(len(window.phi_starts) for window in windows)
        parameters: Parameters = {"spacing": spacing, "samples": count}
        sections: dict[str, NDArray[Any]] = {"spaced_rows": pack(finder.spaced_rows, width)}
        del finder
        if not count:
            return parameters, sections
        if max(count, steps) > MAX_INTERVALS:
            raise BwtxError(f"over {MAX_INTERVALS:,} samples do not fit one file: use a shard size")

        self.reserve(packed_size(count, width) + lf.slots // 4 + 16 * steps)
        sections |= _stored_samples(windows, lf.slots, count, width)
        # From a hole, under a gap to the end of a piece; from there, under a gap to a sample.
        parameters["reach"] = 2 * -(-sixteenths // 16)
        starts = np.concatenate([window.phi_starts for window in windows])
        values = np.concatenate([window.anchors_above for window in windows])
        del windows
        # φ's values are positions of pieces' last rows, which the samples alone can find.
        no_phi = _stored_phi(starts[:1], np.array([HOLE]), lf.length, 1)
        samples = Samples(parameters | no_phi[0], sections | no_phi[1], encoding)
        runs = self.run_positions
        positions_of = samples.positions_of if runs is None else runs.last_positions.take

        def find_addends(first: int) -> int:
            some = slice(first, first + _INTERVALS_AT_ONCE)
            is_stored = values[some] != NO_ANCHOR
            above = positions_of(values[some][is_stored])
            values[some] = HOLE
            values[some][is_stored] = above - starts[some][is_stored] & (1 << width) - 1
            return first

        for done in map_in_order(find_addends, range(0, steps, _INTERVALS_AT_ONCE), self.threads):
            if self.progress:
                self.progress("linking the samples", done, steps)
        self.reserve((_BYTES_PER_INTERVAL - 16) * steps)
        # Intervals that thinning could not join lie evenly, so their buckets can be fuller.
        lie_evenly = self.gap is None and steps > KEPT_PER_PIECE * pieces
        phi = _stored_phi(starts, values, lf.length, _INTERVALS_PER_BUCKET << lie_evenly)
        return parameters | phi[0], sections | phi[1]

    def _read_off(
        self, lf: LfMap, runs: RunPositions, spacing: int
    ) -> tuple[int, list[_Kept], Seeds]:
        """The gap, in sixteenths of a position; what it leaves, with runs' numbers for anchors; and
        more seeds, which shorten the walks to the spaced positions."""
        windows = runs.windows(self.threads)
        pilots = windows[:: len(windows) // _PILOT_WINDOWS + 1]
        sixteenths = self._sixteenths(partial(_joined, (_positions(pilot()) for pilot in pilots)))

        def thin(window: Callable[[], Boundaries]) -> tuple[_Kept, Seeds]:
            kept = _thinned(sixteenths, boundaries := window())
            slots = runs.last_slots(lf, kept.slots)
            return kept._replace(slots=slots), runs.seeds_near(boundaries, spacing)

        kept, near = [], []
        for window, seeds in map_in_order(thin, windows, min(self.threads, len(windows))):
            self.reserve(0)
            kept.append(window)
            near.append(seeds)
            if self.progress:
                self.progress("thinning the samples", len(kept), len(windows))
        del windows, pilots
        positions, rows = _joined(near)
        places = self.seeds.positions.searchsorted(positions)
        self.reserve(80 * (len(self.seeds.rows) + len(rows)))
        positions = np.insert(self.seeds.positions, places, positions)
        return sixteenths, kept, Seeds(positions, np.insert(self.seeds.rows, places, rows))

    def _walked(self, lf: LfMap, finder: BoundaryFinder, pieces: int) -> tuple[int, list[_Kept]]:
        """The gap and what it leaves, by a walk over the text. Anchors are the encoding's."""
        in_hand = _BYTES_PER_WALKED_PIECE * finder.window * pieces // lf.length
        self.reserve(in_hand)
        sixteenths, windows = self._sixteenths(lambda: self._pilot(finder, lf.length, pieces)), []
        thin = partial(_thinned, sixteenths)
        for window in finder.whole_text(self.seeds, thin, self.threads, self.progress):
            self.reserve(in_hand)
            windows.append(window)
        return sixteenths, windows

    def _sixteenths(self, positions: Callable[[], tuple[Int64Array, Int64Array]]) -> int:
        """`positions` gives those of some pieces' last rows, and of some first rows."""
        if self.gap is not None:
            return 16 * self.gap
        ends, starts = positions()
        scratch = np.empty(max(len(ends), len(starts)), np.uint8)

        def fits(gap: int) -> bool:
            count = thin_samples(ends, gap, scratch) + find_short_intervals(starts, gap, scratch)
            return count <= KEPT_PER_PIECE * len(ends)

        gaps = range(16 * GAPS[0], 16 * GAPS[-1] + 1, 8)
        return gaps[0] if fits(gaps[0]) else gaps[bisect_left(gaps[:-1], True, key=fits)]

    def _pilot(
        self, finder: BoundaryFinder, length: int, pieces: int
    ) -> tuple[Int64Array, Int64Array]:
        """The boundaries in short substrings that are spread over the text."""
        chains = self.seeds.chains()
        steps = min(max(length // 8, _PILOT_STEPS[0]), _PILOT_STEPS[-1])
        self.reserve(_BYTES_PER_PILOT_PIECE * min(steps, length) * pieces // length)
        if length > steps:
            wanted = np.linspace(0, length - 1, steps // _PILOT_CHAIN)
            chains = chains[np.unique(np.searchsorted(self.seeds.positions, wanted))]
        longest = _PILOT_CHAIN if length > steps else LONGEST_CHAIN
        np.minimum(chains[:, STEPS], longest, out=chains[:, STEPS])
        return _joined(each for _, each in finder.windows(chains, _positions, self.threads))


def _positions(boundaries: Boundaries) -> tuple[Int64Array, Int64Array]:
    return boundaries.end_positions, boundaries.start_positions


def _joined(pairs: Iterable[tuple[Int64Array, Int64Array]]) -> tuple[Int64Array, Int64Array]:
    firsts, seconds = map(np.concatenate, zip(*pairs, strict=True))
    return firsts, seconds


def _spacing(length: int, pieces: int, *, has_phi: bool) -> int:
    affordable = min(_FEWEST_PIECES_PER_SPACED_ROW * length // pieces, MAX_SPACING)
    most = max(_HOPPED_SPACING, affordable) if has_phi else _WALKED_SPACING
    return min(max(_PIECES_PER_SPACED_ROW * length // pieces, _MIN_SPACING), most)


def _thinned(sixteenths: int, boundaries: Boundaries) -> _Kept:
    kept = np.zeros(len(boundaries.end_positions), bool)
    is_interval = np.zeros(len(boundaries.start_positions), bool)
    anchors = boundaries.anchors_above
    if sixteenths:
        thin_samples(boundaries.end_positions, sixteenths, kept.view(np.uint8))
        # The window's last interval may be long, for all that is known here.
        short = np.zeros_like(is_interval)
        find_short_intervals(boundaries.start_positions, sixteenths, short.view(np.uint8))
        hole_goes_on = short[:-1] & short[1:]
        anchors[:-1][hole_goes_on] = NO_ANCHOR
        is_interval[:1], is_interval[1:] = True, ~hole_goes_on
    ends, steps = np.flatnonzero(kept), np.flatnonzero(is_interval)
    return _Kept(
        boundaries.end_slots[ends],
        boundaries.end_positions[ends],
        boundaries.start_positions[steps],
        anchors[steps],
    )


def _stored_samples(
    windows: list[_Kept], slots: int, count: int, width: int
) -> dict[str, NDArray[Any]]:
    sampled = np.zeros(-(-slots // BLOCK) * BLOCK // 64, np.uint64)
    for window in windows:
        mark_slots(window.slots, sampled)
    before, packed = samples_before(sampled)[:-1], np.zeros(packed_size(count, width), np.uint8)
    for window in windows:
        place_samples(window.slots, window.positions, sampled, before, width, packed)
    return {"sampled": sampled, "samples_before": before, "samples": packed}


def _stored_phi(
    starts: Int64Array, addends: Int64Array, length: int, per_bucket: int
) -> tuple[Parameters, dict[str, NDArray[Any]]]:
    shape = Shape.for_intervals(length, len(starts), per_bucket)
    return encode_intervals("phi", starts, addends, length, shape)
