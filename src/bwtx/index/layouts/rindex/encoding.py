"""What the layout needs of an encoding of its LF map, and what the two encodings share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx.index.layouts._lf import LfMap
from bwtx.index.layouts.interface import FIRST_BYTE_CODE, MAX_LENGTH, Parameters, Sections
from bwtx.index.layouts.rindex._predecessor import IntervalReader
from bwtx.index.layouts.untrusted import array, number, require

if TYPE_CHECKING:
    from bwtx.index.layouts._psi import Psi

# Gives the text position that each anchor stands for.
PositionsOf: TypeAlias = Callable[[Int64Array], Int64Array]


class Encoding(Protocol):
    """Its constructor, `count`, `search` and `check_bounds` are those of `Layout`."""

    def __init__(
        self, parameters: Parameters, sections: Sections, code_of_byte: NDArray[np.uint16]
    ) -> None: ...

    @property
    def lf(self) -> LfMap: ...

    @property
    def pieces(self) -> IntervalReader | None:
        """The stored pieces, if anchors are their numbers."""

    def count(self, pattern: bytes) -> int: ...

    def search(
        self, data: ByteArray, offsets: Int64Array, matches: Int64Array, toeholds: bool
    ) -> None: ...

    def make_psi(self) -> "Psi": ...

    def check_bounds(self) -> None: ...

    def quicker_lf(self, symbols: int, room: int) -> LfMap | None:
        """One that beats `lf` over so many symbols, and takes at most `room` bytes."""

    def verify(self, positions_of: PositionsOf) -> None:
        """Check what a walk over the whole text does not show."""


class FirstColumn:
    """For each code, the rows that start with it."""

    def __init__(
        self, parameters: Parameters, sections: Sections, code_of_byte: NDArray[np.uint16]
    ) -> None:
        self.length = number(parameters, "length", 1, MAX_LENGTH)
        codes = number(parameters, "codes", FIRST_BYTE_CODE, FIRST_BYTE_CODE + 256)
        require(code_of_byte.max() < codes, "alphabet")
        self.first_rows = array(sections, "first_rows", np.int64, codes)
        self.counts = counts = array(sections, "counts", np.int64, codes)
        require(counts.min() >= 0 and sum(counts.tolist()) == self.length, "counts")
        self.ranked = ranked = codes_in_row_order(self.first_rows, counts)
        firsts = np.cumsum(counts[ranked]) - counts[ranked]
        require(np.array_equal(self.first_rows[ranked], firsts), "first_rows")


def codes_in_row_order(first_rows: Int64Array, counts: Int64Array) -> NDArray[np.uint16]:
    """The codes that occur, as the first column has them."""
    present = np.flatnonzero(counts).astype(np.uint16)
    return present[np.argsort(first_rows[present], kind="stable")]
