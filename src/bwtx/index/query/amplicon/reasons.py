"""Each assay's products in each file or document, and why some have none."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.index.query.amplicon.gaps import RunsOfN
from bwtx.index.query.amplicon.products import NO_PROBE, Products, pair_sites
from bwtx.index.query.amplicon.sites import Axis, Sites, find_near_sites, join_sites
from bwtx.index.query.approximate.distance import ErrorModel
from bwtx.index.query.engine import Engine
from bwtx.index.results.table import Column, Labels
from bwtx.io.read.patterns.assays import FORWARD, PROBE, REVERSE, Assay

_REASONS = [".", "gap", "no-primers", "no-forward", "no-reverse", "apart", "no-probe"]


class Report:
    """A *cell* is one assay in one file or document."""

    def __init__(
        self, engine: Engine, model: ErrorModel, axis: Axis, max_length: int, by_file: bool
    ) -> None:
        self._engine, self._model, self._axis = engine, model, axis
        self._max_length = min(max_length, axis.length)
        self.documents = self._group = np.arange(engine.collection.count)
        if by_file:  # A file stands under its first document.
            firsts = engine.collection.first_of_file
            self.documents, self._group = np.unique(firsts, return_inverse=True)

    def columns(self, assays: Sequence[Assay], sites: Sites, found: Products) -> dict[str, Column]:
        size, cells = len(assays) * len(self.documents), self._cells(sites)
        has = np.zeros((3, size), bool)
        has[sites.role, cells] = True
        of_pairs = cells.take(found.left)
        products = np.bincount(of_pairs[found.mismatches != NO_PROBE], minlength=size)
        is_apart = np.bincount(of_pairs, minlength=size) == 0
        has_neither = ~has[FORWARD] & ~has[REVERSE]

        is_gap = np.zeros(size, bool)
        if not products.all():
            is_alone = (has[FORWARD] != has[REVERSE]) & (products == 0)
            alone = np.flatnonzero(is_alone.take(cells) & (sites.role != PROBE))
            is_gap[cells[alone[self._gaps.touch(*self._ahead(sites, alone))]]] = True
            unprobed = found.take((found.mismatches == NO_PROBE) & ~has[PROBE, of_pairs])
            is_gap[cells[unprobed.left[self._gaps.touch(*unprobed.intervals(sites))]]] = True
            primers = ([len(o.sequence) for o in a.oligos if o.role != PROBE] for a in assays)
            shortest = np.array([*map(min, primers)])
            is_gap |= has_neither & (self._longest_runs >= shortest[:, None]).ravel()
            is_gap &= products == 0
        if is_gap.any():
            is_gap[self._mutated(assays, sites.take(is_gap.take(cells)), is_gap, is_apart)] = False
        holds = products > 0, is_gap, has_neither, ~has[FORWARD], ~has[REVERSE], is_apart
        return {
            "document": np.tile(self.documents, len(assays)),
            "products": products,
            "reason": Labels(_REASONS, np.select(holds, range(len(holds)), len(holds))),
        }

    def _cells(self, sites: Sites) -> Int64Array:
        return sites.assay * len(self.documents) + self._group.take(sites.document)

    def _mutated(
        self,
        assays: Sequence[Assay],
        sites: Sites,
        is_asked: NDArray[np.bool_],
        is_apart: NDArray[np.bool_],
    ) -> Int64Array:
        """The cells in which a few more mismatches, and no N, would give what is missing."""
        wanted = np.flatnonzero(is_asked.reshape(len(assays), -1).any(1))
        parts = [sites]
        for near in find_near_sites(self._engine, self._model, assays, wanted):
            parts.append(near.take(is_asked.take(self._cells(near))))
        sites, has_probe = join_sites(parts), np.ones(len(assays), bool)
        found = pair_sites(sites, self._axis, self._max_length, has_probe, assays[0].name)
        cells = self._cells(sites).take(found.left)
        return cells.compress(is_apart[cells] | (found.mismatches != NO_PROBE))

    def _ahead(self, sites: Sites, some: Int64Array) -> tuple[Int64Array, Int64Array, Int64Array]:
        """Where the partners of some sites could lie."""
        start, is_minus = sites.offset[some], sites.is_minus[some]
        stop = start + sites.length[some]
        return (
            sites.document[some],
            np.where(is_minus, stop - self._max_length, stop),
            np.where(is_minus, start, start + self._max_length),
        )

    @cached_property
    def _gaps(self) -> RunsOfN:
        return RunsOfN(self._engine, self._axis)

    @cached_property
    def _longest_runs(self) -> Int64Array:
        return self._gaps.longest(self._group, len(self.documents))
