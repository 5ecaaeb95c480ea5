"""A run-length BWT with its k-mer table, as the LF map of a runs layout."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx.index.layouts import kmer_table
from bwtx.index.layouts._lf import LfMap
from bwtx.index.layouts.interface import FIRST_BYTE_CODE, Parameters, Sections
from bwtx.index.layouts.packed import packed_size
from bwtx.index.layouts.rindex.encoding import FirstColumn, PositionsOf
from bwtx.index.layouts.rindex.rlbwt._backward_search import Searcher
from bwtx.index.layouts.rindex.rlbwt.column import RunLengthBwt
from bwtx.index.layouts.untrusted import array, number, require

if TYPE_CHECKING:
    from bwtx.index.layouts._psi import Psi


def kmer_rows(
    column: RunLengthBwt, first_rows: Int64Array, jump_codes: NDArray[np.uint16], depth: int
) -> ByteArray:
    search = Searcher(column, first_rows, kmer_table.code_of_digit(jump_codes)).search
    return kmer_table.search_kmers(search, len(jump_codes), depth, column.length)


class RlbwtEncoding:
    """See `Encoding`."""

    pieces = None

    def __init__(
        self, parameters: Parameters, sections: Sections, code_of_byte: NDArray[np.uint16]
    ) -> None:
        self._parameters, self._sections = parameters, sections
        self._first = first = FirstColumn(parameters, sections, code_of_byte)
        length, codes = first.length, len(first.counts)
        require(0 <= first.first_rows.min() <= first.first_rows.max() <= length, "first_rows")
        self._column = RunLengthBwt(parameters, sections, length, codes)
        radix = number(parameters, "jump_radix", 0, 256)
        self._depth = depth = number(parameters, "jump_depth", 0, kmer_table.MAX_KMER_LENGTH)
        require(kmer_table.kmer_count(radix, depth) <= kmer_table.MAX_KMERS, "jump_depth")
        self._jump_codes = jump_codes = array(sections, "jump_codes", np.uint16, radix)
        require(np.all((jump_codes >= FIRST_BYTE_CODE) & (jump_codes < codes)), "jump_codes")
        require(len(set(jump_codes.tolist())) == radix, "jump_codes")
        size = packed_size(2 * kmer_table.kmer_count(radix, depth), length.bit_length())
        table = array(sections, "jumps", np.uint8, size)
        self.lf = Searcher(self._column, first.first_rows, code_of_byte, jump_codes, depth, table)

    def count(self, pattern: bytes) -> int:
        return self.lf.count(pattern)

    def search(
        self, data: ByteArray, offsets: Int64Array, matches: Int64Array, toeholds: bool
    ) -> None:
        self.lf.search(data, offsets, matches, toeholds)

    def make_psi(self) -> "Psi":
        from bwtx.index.layouts._psi import Psi

        return Psi(self.lf, self._first.first_rows, self._first.counts)

    def check_bounds(self) -> None:
        """The kernels clamp every stored number, so the sizes were all that needed a check."""
        require(self._first.counts[0] == 1, "counts")

    def quicker_lf(self, symbols: int, room: int) -> LfMap | None:
        if symbols < len(self._column.common.starts):  # Spares a short region the import.
            return None
        from bwtx.index.layouts.rindex.rlbwt.move_table import move_table

        return move_table(self._column, self._first, symbols, room)

    def verify(self, positions_of: PositionsOf) -> None:
        """Write the runs anew, since a walk reads few of the counts that a search may."""
        from bwtx.index.layouts.rindex.rlbwt.writing import ROWS, Plan, Writer, tally_runs

        column, first = self._column, self._first
        tallies = tally_runs(column.runs(), len(first.counts))
        require(np.array_equal(tallies[:, ROWS], first.counts), "counts")
        writer = Writer(Plan.of(column), tallies)
        for runs in column.runs():
            writer.kernel.append(*runs)
        parameters, sections, _ = writer.finish()
        sections["jumps"] = kmer_rows(column, first.first_rows, self._jump_codes, self._depth)
        for name, value in parameters.items():
            require(self._parameters[name] == value, name)
        for name, values in sections.items():
            require(np.array_equal(self._sections[name], values), name)
