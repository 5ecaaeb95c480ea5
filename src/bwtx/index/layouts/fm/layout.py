"""Queries on a stored plain layout. docs/formats/plain-layout.md specifies the arrays."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx._groups import ramps
from bwtx.errors import BwtxError
from bwtx.index.layouts._isa import Extractor
from bwtx.index.layouts._lf import LfMap
from bwtx.index.layouts.fm import checks
from bwtx.index.layouts.fm._backward_search import Searcher
from bwtx.index.layouts.fm.geometry import Geometry
from bwtx.index.layouts.fm.samples import stored_isa
from bwtx.index.layouts.interface import (
    END,
    FIRST_BYTE_CODE,
    NO_ANCHOR,
    NO_SAMPLES,
    START,
    STOP,
    Parameters,
    Sections,
)
from bwtx.index.layouts.untrusted import array, require

if TYPE_CHECKING:
    from bwtx.index.layouts._psi import Psi


class FmIndex:
    """The FM-index. See `Layout` for the methods.

    A search step costs about the entropy of the last column around it, in base-4 digits. Locating
    a row takes fewer steps than the sample interval, whatever the text.
    """

    def __init__(
        self, parameters: Parameters, sections: Sections, code_of_byte: NDArray[np.uint16]
    ) -> None:
        self._geometry = geometry = Geometry.from_parameters(parameters)
        require(code_of_byte.max() < geometry.codes, "alphabet")
        self._sections = {
            name: array(sections, name, dtype, count)
            for name, (dtype, count) in geometry.arrays().items()
        }
        jump_codes = self._sections["jump_codes"]
        require(
            np.all((jump_codes >= FIRST_BYTE_CODE) & (jump_codes < geometry.codes)), "jump_codes"
        )
        self._searcher = Searcher(geometry, self._sections, code_of_byte)
        self._extractor = Extractor(stored_isa(self._searcher, geometry, self._sections))

    def __repr__(self) -> str:
        return f"<FmIndex of {self.length:,} symbols in {self._geometry.size():,} bytes>"

    @property
    def length(self) -> int:
        return self._geometry.length

    @property
    def stepper(self) -> LfMap:
        return self._searcher

    @cached_property
    def psi(self) -> "Psi":
        from bwtx.index.layouts._psi import Psi

        geometry, sections = self._geometry, self._sections
        firsts, stops = (checks.code_ranks(self._searcher, row) for row in (0, self.length))
        firsts[END], stops[END] = 0, 1
        require((stops - firsts).min() >= 0 and (stops - firsts).sum() == self.length, "edges")
        images = sections["shift_targets"][geometry.shifts :]
        order = images.argsort()
        sources = sections["shift_starts"][order]
        return Psi(self._searcher, firsts, stops - firsts, sources, images[order])

    @property
    def locates(self) -> bool:
        return bool(self._geometry.locates)

    def check_bounds(self) -> None:
        checks.check_bounds(self._geometry, self._sections)

    def count(self, pattern: bytes) -> int:
        return self._searcher.count(pattern)

    def search(
        self, data: ByteArray, offsets: Int64Array, matches: Int64Array, toeholds: bool = True
    ) -> None:
        self._searcher.search(data, offsets, matches)

    def anchors(self, images: Int64Array) -> Int64Array:
        return np.full_like(images, NO_ANCHOR)

    def split(self, matches: Int64Array, rows: int) -> Int64Array:
        owners, places = ramps(-((matches[:, START] - matches[:, STOP]) // rows))
        split = matches[owners]
        split[:, STOP] -= rows * places
        split[:, START] = np.maximum(split[:, START], split[:, STOP] - rows)
        return split

    def locate(self, matches: Int64Array, positions: Int64Array) -> None:
        if not self.locates:
            raise BwtxError(NO_SAMPLES)
        self._searcher.locate(np.ascontiguousarray(matches), positions)

    def extractor(self, symbols: int, room: int) -> Extractor:
        return self._extractor

    def verify(self, threads: int) -> None:
        self.check_bounds()
        checks.verify(self._searcher, self._geometry, self._sections, threads)
