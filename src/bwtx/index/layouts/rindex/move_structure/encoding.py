"""Stored LF pieces, with their filters and k-mer trie."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx.index.layouts.interface import END, FIRST_BYTE_CODE, Parameters, Sections
from bwtx.index.layouts.packed import width_below
from bwtx.index.layouts.rindex.encoding import FirstColumn, PositionsOf
from bwtx.index.layouts.rindex.move_structure._backward_search import Searcher
from bwtx.index.layouts.rindex.move_structure.kmer_trie import KmerTrie
from bwtx.index.layouts.rindex.move_structure.pieces import Pieces
from bwtx.index.layouts.rindex.predecessor import IntervalMap
from bwtx.index.layouts.rindex.run_positions import TextOrder
from bwtx.index.layouts.rindex.samples import BLOCK
from bwtx.index.layouts.untrusted import array, number, require

if TYPE_CHECKING:
    from bwtx.index.layouts._psi import Psi


def filter_bits(counts: Int64Array) -> NDArray[np.uint64]:
    """Each code's bit in a block's filter. Only the rarest symbols share one."""
    ranks = np.argsort(np.argsort(-counts, kind="stable")).astype(np.uint64)
    return np.uint64(1) << np.where(ranks < 48, ranks, 48 + ranks % 16)


def block_filters(pieces: Pieces) -> NDArray[np.uint64]:
    bits = filter_bits(pieces.counts)[pieces.codes]
    return np.bitwise_or.reduceat(bits, np.arange(0, len(pieces), BLOCK))


class MoveEncoding:
    """See `Encoding`."""

    def __init__(
        self, parameters: Parameters, sections: Sections, code_of_byte: NDArray[np.uint16]
    ) -> None:
        self._first = first = FirstColumn(parameters, sections, code_of_byte)
        self._intervals = steps = IntervalMap("lf", parameters, sections, first.length)
        self._filters = array(sections, "filters", np.uint64, -(-steps.count // BLOCK))
        self._table = table = KmerTrie(parameters, sections, first.length)
        keys = np.arange(len(first.counts)) - FIRST_BYTE_CODE
        columns = first.first_rows, first.counts, filter_bits(first.counts), keys
        symbols = np.column_stack([column.astype(np.uint64) for column in columns])
        ranked_stops = np.cumsum(first.counts[first.ranked]).astype(np.uint64)
        symbols[:FIRST_BYTE_CODE, 3] = 256  # A key that no node has.
        symbols[END, :3] = 0  # It stands for a byte that the text lacks.
        self.pieces = steps.reader
        self.lf = Searcher(
            steps.reader,
            self._filters,
            number(parameters, "context_length", 0, 2**31),
            symbols,
            first.ranked,
            ranked_stops,
            code_of_byte,
            table.children,
            table.keys,
            table.rows,
            width_below(first.length),
        )

    def count(self, pattern: bytes) -> int:
        return self.lf.count(pattern)

    def search(
        self, data: ByteArray, offsets: Int64Array, matches: Int64Array, toeholds: bool
    ) -> None:
        self.lf.search(data, offsets, matches)

    def make_psi(self) -> "Psi":
        from bwtx.index.layouts._psi import Psi

        starts, targets = self._intervals.decode()
        order, images = TextOrder(targets, self.lf.length).between(0, self.lf.length)
        return Psi(self.lf, self._first.first_rows, self._first.counts, starts[order], images)

    def check_bounds(self) -> None:
        self._intervals.check_bounds()
        require(self.pieces.is_permutation_in_bounds(self._first.length), "LF map")
        self._table.check_bounds()

    def quicker_lf(self, symbols: int, room: int) -> None:
        """A step is one read as it is."""

    def verify(self, positions_of: PositionsOf) -> None:
        first, (starts, targets) = self._first, self._intervals.decode()
        pieces = Pieces(np.append(starts, first.length), targets, first.first_rows, first.counts)
        order = np.argsort(targets)
        tiled = np.array_equal(np.diff(targets[order]), np.diff(pieces.starts)[order[:-1]])
        require(tiled and np.isin(first.first_rows[first.ranked], targets).all(), "LF map")
        require(np.array_equal(block_filters(pieces), self._filters), "filters")
        self._table.verify(pieces, self._intervals, positions_of(np.arange(len(pieces))))
