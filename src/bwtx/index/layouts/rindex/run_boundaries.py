"""The rows that begin or end a piece, in the order of the text, a window of it at a time."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from bwtx._buffers import Int64Array
from bwtx._threads import map_in_order
from bwtx.index.layouts import _lf_walk
from bwtx.index.layouts._lf import LfMap
from bwtx.index.layouts.interface import Progress
from bwtx.index.layouts.isa_samples import POSITION, ROW, STEPS, Seeds, sample_isa
from bwtx.index.layouts.rindex._run_boundaries import find_boundaries
from bwtx.index.layouts.untrusted import require

Result = TypeVar("Result")

WINDOWS = range(1 << 17, (1 << 19) + 1)  # Positions. A longer text gets longer windows.
LONGEST_CHAIN = 1 << 13  # So that a window has enough chains to overlap their cache misses.
_ENDS, _BEGINS, _FLAG_BITS = 1, 2, 2  # As in _lf.pxd.


class Boundaries(NamedTuple):
    """Of the last rows of pieces, and of their first rows. Both ascend by position."""

    end_positions: Int64Array
    end_slots: Int64Array
    end_anchors: Int64Array
    start_positions: Int64Array
    anchors_above: Int64Array  # For the last row of the piece before.


class BoundaryFinder:
    """Walks chains on any thread, and notes the rows of the spaced positions that they pass."""

    def __init__(self, lf: LfMap, spacing: int) -> None:
        self._lf = lf
        self._spacing = spacing
        self.window = min(max(lf.length // 256, WINDOWS[0]), WINDOWS[-1])
        self._rooms: list[Int64Array] = []  # Reused, since fresh pages cost as much as the walk.
        self.spaced_rows = np.empty((lf.length - 1) // spacing + 1, np.int64)

    def whole_text(
        self,
        seeds: Seeds,
        work: Callable[[Boundaries], Result],
        threads: int,
        progress: Progress | None = None,
    ) -> Iterator[Result]:
        """What `work` makes of each window. Raises BwtxError unless the walk spells one text."""
        seeds = self._closer(seeds)
        chains = seeds.chains()
        results = self.windows(chains, work, threads)
        for done, result in results:
            if progress:
                progress("sampling", done, self._lf.length)
            yield result
        require(seeds.close(chains), "LF map: it does not spell one text")

    def find_spaced_rows(self, seeds: Seeds, threads: int, progress: Progress | None) -> None:
        """Walk only from each seed to the spaced positions before it."""
        chains, spacing = self._closer(seeds).chains(), self._spacing
        ends = chains[:, POSITION] - chains[:, STEPS] + 1
        chains[:, STEPS] -= np.minimum(-ends % spacing, chains[:, STEPS])
        sample_isa(self._lf, chains, spacing, self.spaced_rows, threads, progress)

    def windows(
        self, chains: Int64Array, work: Callable[[Boundaries], Result], threads: int
    ) -> Iterator[tuple[int, Result]]:
        """The steps so far, and what `work` makes of the next chains."""
        done = np.cumsum(chains[:, STEPS])
        cuts = np.unique(np.searchsorted(done, np.arange(0, done[-1], self.window), "right"))

        def walk(span: tuple[int, int]) -> tuple[int, Result]:
            return int(done[span[1] - 1]), work(self._find(chains[span[0] : span[1]]))

        spans = pairwise([*cuts.tolist(), len(chains)])
        return map_in_order(walk, spans, min(threads, len(cuts)))

    def _find(self, chains: Int64Array) -> Boundaries:
        lf = self._lf
        try:
            room = self._rooms.pop()
        except IndexError:
            room = np.empty((min(self.window + LONGEST_CHAIN, lf.length), 3), np.int64)
        count = find_boundaries(lf, chains, room, self.spaced_rows, self._spacing)
        positions, rows, notes = room[:count].T
        ends, starts = np.flatnonzero(notes & _ENDS != 0), np.flatnonzero(notes & _BEGINS != 0)
        slots = notes[ends] >> _FLAG_BITS
        if lf.slots_are_pieces:
            anchors, above, anchor_count = slots, (notes[starts] >> _FLAG_BITS) - 1, lf.slots
        else:
            anchors, above, anchor_count = rows[ends], rows[starts] - 1, lf.length
        above[above < 0] = anchor_count - 1
        boundaries = Boundaries(positions[ends], slots, anchors, positions[starts], above)
        self._rooms.append(room)
        return boundaries

    def _closer(self, seeds: Seeds) -> Seeds:
        """With more seeds wherever a chain is long, as it is in a long periodic substring."""
        chains, found = seeds.chains(), [np.column_stack(seeds)]
        while len(chains := chains[chains[:, STEPS] > LONGEST_CHAIN]):
            stride = LONGEST_CHAIN // 2 + 1  # Not a power of two, which caches would suffer from.
            left = chains[:, STEPS] - stride
            chains[:, STEPS] = stride
            _lf_walk.skip(self._lf, chains)
            chains[:, POSITION] -= stride
            chains[:, STEPS] = left
            found.append(chains[:, [POSITION, ROW]])
        if len(found) == 1:
            return seeds
        positions, rows = np.concatenate(found).T
        order = np.argsort(positions)
        return Seeds(positions[order], rows[order])
