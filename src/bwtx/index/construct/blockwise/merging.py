"""Blockwise construction: blocks of the text are sorted apart and merged, from the last on.

Only the column so far and a few blocks are held. The result is the same for any blocks.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from bwtx._buffers import Int64Array, IntArray
from bwtx._memory import give_back
from bwtx._threads import in_background, interruptible, map_in_order
from bwtx.index.construct.blockwise import _blocks
from bwtx.index.construct.blockwise.block import Block, SortedBlock, sort_block
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.last_column import Column, closed_seeds
from bwtx.index.construct.text import Text
from bwtx.index.layouts.interface import Progress
from bwtx.index.layouts.isa_samples import Seeds
from bwtx.index.layouts.rindex.rlbwt._steps import RlbwtLf
from bwtx.index.layouts.rindex.rlbwt.writing import ROWS, Plan, Writer, tally_runs

# A block is this share of the text, within these sizes. Each merge rewrites the whole column, but
# a smaller block sorts sooner for its size, since more of it is in the caches.
BLOCKS = 8
BLOCK_SIZES = range(1 << 20, (1 << 26) + 1)
WIDE_RANKS = 2**32  # From this many rows on, ranks take 64 bits. Tests lower it.

_MOST_SORTERS = 4
_ROOM_PER_SORTER = 96 << 20  # With less, its blocks and buffers could be why the text does not fit.
_LARGEST_BLOCK = 1 << 29  # Spelled in bytes, it has positions of 32 bits.
_MOST_MERGES = 16  # Blocks grow past BLOCK_SIZES to stay within this number,
_RUNS_PER_BLOCK_SYMBOL = 64  # and may shrink only so far, or the time would be quadratic.
_SLACK = 6 << 20  # Blocks leave room for the buffers of a merge, and of each sorter.
_SEGMENTS = 1024
_SHORTEST_SEGMENT = 1 << 10
_FIRST_REACH = 1 << 11  # Most searches for a foothold end this soon, or not for a long way.
_SEGMENTS_PER_CALL = 128


def sort_blockwise(text: Text, threads: int, budget: Budget, progress: Progress | None) -> Column:
    merger = _Merger(text, threads, budget, progress)
    for block in _sorted_ahead(merger.blocks(), merger.sorters):
        merger.merge(block)
        give_back(block.last)
        del block
    assert merger.column is not None
    return merger.column.smallest(budget)


def _sorted_ahead(blocks: Iterator[Block], sorters: int) -> Iterator[SortedBlock]:
    """With `sorters` blocks being sorted while the caller works on one."""
    under_way: deque[Callable[[], SortedBlock]] = deque()
    for block in blocks:
        work = partial(sort_block, block)
        under_way.append(in_background(work) if sorters else work)
        del block, work
        if len(under_way) > sorters:
            yield under_way.popleft()()
    while under_way:
        yield under_way.popleft()()


class _Merger:
    def __init__(self, text: Text, threads: int, budget: Budget, progress: Progress | None) -> None:
        self._text, self._threads, self._budget, self._progress = text, threads, budget, progress
        is_short = text.length <= BLOCK_SIZES[0]
        most = min(threads, _MOST_SORTERS, max(budget.room(), 0) // _ROOM_PER_SORTER)
        self.sorters = 0 if threads == 1 or is_short else most
        self.column: Column | None = None
        self._first_row = 0  # Of the column's whole text.
        self._code_count = len(text.byte_of_code)

    def blocks(self) -> Iterator[Block]:
        """They shrink as the column leaves less room."""
        text, following, room = self._text, None, self._budget.room()
        # Its codes, last column and keys, the suffixes or ranks, and what it adds to the column.
        cost = 2 * text.width + 2 + (8 if text.length >= WIDE_RANKS else 4)
        cost += 2 if self._code_count < 20 else 6 if self._code_count <= 254 else 8
        cost = cost * (self.sorters + 1) + text.width + 1
        size = min(max(-(-text.length // BLOCKS), BLOCK_SIZES[0]), BLOCK_SIZES[-1])
        size, stop = min(max(size, -(-text.length // _MOST_MERGES)), _LARGEST_BLOCK), text.length
        slack = _SLACK * (self.sorters + 1)
        self._report(0)
        while stop:
            held, runs = (self.column.size, self.column.run_count) if self.column else (0, 0)
            size = min(size, stop)
            least = min(size, max(runs // _RUNS_PER_BLOCK_SYMBOL, BLOCK_SIZES[0] // 8))
            size = min(size, max((room - held - slack) // cost, least))
            if size * cost > room - held:
                raise self._budget.refusal(size * cost - (room - held), "sorting the text")
            following = Block.before(following, stop - size, text.read(stop - size, stop))
            stop -= size
            yield following

    def merge(self, block: SortedBlock) -> None:
        if self.column is None:
            seeds = closed_seeds(*block.seeds, self._text.length)
            self.column = Column.of_arrays(block.last, None, seeds, self._code_count, self._budget)
            self._first_row = block.first_row
        else:
            self.column = self._merged(self.column, block)
        self._report(self.column.length)

    def _merged(self, old: Column, block: SortedBlock) -> Column:
        ranks = self._ranks(old, block.codes)
        self._report(old.length + len(ranks) * 5 // 6)
        rows = block.seeds.rows + ranks[block.seeds.positions - block.start].astype(np.int64)
        self._first_row = block.first_row + int(ranks[0])
        interruptible(ranks.sort)  # Ranks keep the order of their suffixes.
        order = np.argsort(old.seeds.rows)
        old_rows = old.seeds.rows.copy()
        old_rows[order] += np.searchsorted(ranks, old_rows[order].astype(ranks.dtype), "right")
        seeds = Seeds(
            np.append(block.seeds.positions, old.seeds.positions), np.append(rows, old_rows)
        )

        # The block is taken to be like the text so far, unless it is mostly of other symbols.
        own = tally_runs([(block.last[:: len(ranks) // 4096 + 1].copy(), None)], self._code_count)
        expected = old.tallies + own * len(ranks) // own[:, ROWS].sum()
        plan = Plan.for_tallies(old.tallies)
        if own[list(plan.common_codes), ROWS].sum() * 2 < own[:, ROWS].sum():
            plan = Plan.for_tallies(expected)
        writer, row, taken = Writer(plan, expected), 0, 0
        for codes, lengths in old.drain():
            self._budget.require(0, "the sorted text")
            taken += _blocks.interleave(
                writer.kernel,
                codes,
                lengths,
                row,
                block.codes[-1],
                ranks[taken:],
                block.last[taken:],
            )
            row += int(lengths.sum())
        writer.kernel.append(block.last[taken:], None)
        return Column(writer, seeds)

    def _ranks(self, old: Column, codes: IntArray) -> IntArray:
        """For each suffix that begins in the block, the old rows that sort before it."""
        lf = RlbwtLf(old.rlbwt, np.cumsum(old.counts) - old.counts, np.zeros(256, np.uint16))
        # Only the last suffix has a known rank. Footholds let many searches run side by side.
        step = max(len(codes) // _SEGMENTS, _SHORTEST_SEGMENT)
        step |= 37  # Caches dislike powers of two.
        starts = np.arange(0, len(codes) - step, step)
        for reach in min(_FIRST_REACH, step), step:
            trials = np.column_stack((starts + step - reach, starts + step, starts))
            self._in_parts(partial(_blocks.find_footholds, lf, codes), trials)
            found = trials[trials[:, 1] > trials[:, 0]]
            if reach == step or 4 * len(found) >= len(trials):
                break
        stops = np.append(found[:, 1], len(codes))
        segments = np.column_stack(
            (np.append(0, stops[:-1]), stops, np.append(found[:, 2], self._first_row))
        )
        ranks: IntArray = np.empty(len(codes), np.uint64 if old.length >= WIDE_RANKS else np.uint32)
        self._in_parts(lambda some: _blocks.rank_suffixes(lf, codes, some, ranks), segments)
        return ranks

    def _in_parts(self, work: Callable[[Int64Array], None], segments: Int64Array) -> None:
        firsts = range(0, len(segments), _SEGMENTS_PER_CALL)
        parts = [segments[first : first + _SEGMENTS_PER_CALL] for first in firsts]
        for _ in map_in_order(work, parts, max(min(self._threads, len(parts)), 1)):
            pass

    def _report(self, done: int) -> None:
        if self._progress:
            self._progress("sorting", done, self._text.length)
