"""Queries on a stored runs layout. docs/formats/runs-layout.md specifies the arrays."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx.errors import BwtxError
from bwtx.index.layouts._isa import Extractor
from bwtx.index.layouts._lf import LfMap
from bwtx.index.layouts.interface import Parameters, Sections
from bwtx.index.layouts.rindex._run_boundaries import find_slots
from bwtx.index.layouts.rindex._splitting import split_matches
from bwtx.index.layouts.rindex.encoding import Encoding
from bwtx.index.layouts.rindex.samples import Samples

if TYPE_CHECKING:
    from bwtx.index.layouts._psi import Psi

# A cut costs as much as a hundred hits, so there are no more parts than keep every lane busy.
_ROWS_PER_LANE, _LANES = 1024, 128


class RIndex:
    """The r-index. See `Layout` for the methods."""

    def __init__(
        self, parameters: Parameters, sections: Sections, code_of_byte: NDArray[np.uint16]
    ) -> None:
        encoding = _encoding_class(parameters.get("encoding", "pieces"))
        self._encoding = encoding(parameters, sections, code_of_byte)
        self._samples = Samples(parameters, sections, self._encoding)
        self._lf = self._encoding.lf

    @property
    def length(self) -> int:
        return self._lf.length

    @property
    def stepper(self) -> LfMap:
        return self._lf

    @cached_property
    def psi(self) -> "Psi":
        return self._encoding.make_psi()

    @property
    def locates(self) -> bool:
        return self._samples.count > 0

    def check_bounds(self) -> None:
        self._encoding.check_bounds()
        self._samples.check_bounds()

    def count(self, pattern: bytes) -> int:
        return self._encoding.count(pattern)

    def search(
        self, data: ByteArray, offsets: Int64Array, matches: Int64Array, toeholds: bool = True
    ) -> None:
        self._encoding.search(data, offsets, matches, toeholds)

    def anchors(self, images: Int64Array) -> Int64Array:
        anchors = images.copy()
        self.psi.advance(anchors)
        if self._lf.slots_are_pieces:
            find_slots(self._lf, anchors, anchors)
        return anchors

    def split(self, matches: Int64Array, rows: int) -> Int64Array:
        return split_matches(self._lf, np.ascontiguousarray(matches), rows)

    def locate(self, matches: Int64Array, positions: Int64Array) -> None:
        if len(positions) > 2 * _ROWS_PER_LANE:
            matches = self.split(matches, max(_ROWS_PER_LANE, len(positions) // _LANES))
        self._samples.locate(matches, positions)

    def extractor(self, symbols: int, room: int) -> Extractor:
        return Extractor(self._samples.quickest_isa, self._encoding.quicker_lf(symbols, room))

    def verify(self, threads: int) -> None:
        self.check_bounds()
        self._samples.verify(threads)
        self._encoding.verify(self._samples.positions_of)


def _encoding_class(name: object) -> type[Encoding]:
    if name == "counts":
        from bwtx.index.layouts.rindex.rlbwt.encoding import RlbwtEncoding

        return RlbwtEncoding
    if name == "pieces":
        from bwtx.index.layouts.rindex.move_structure.encoding import MoveEncoding

        return MoveEncoding
    raise BwtxError(f"written by a newer bwtx, or damaged: it has the unknown encoding {name!r}")
