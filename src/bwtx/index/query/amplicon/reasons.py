"""Each assay's products in each file or document, and why some have none."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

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

Flags: TypeAlias = NDArray[np.bool_]

_REASONS = [".", "gap", "no-primers", "no-forward", "no-reverse", "apart", "no-probe"]
_UNUSUAL = 20  # One in so many products is unusually short, and one unusually long.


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
            alone = sites.take(is_alone.take(cells) & (sites.role != PROBE))
            usual = _usual_lengths(sites, found)
            widths = np.array([max(map(len, _primers(assay))) for assay in assays])
            is_gap = self._may_hide_both(has_neither, usual, widths)
            is_gap[self._cells(alone)[self._may_hide_partners(alone, usual, widths)]] = True
            unprobed = found.take((found.mismatches == NO_PROBE) & ~has[PROBE, of_pairs])
            is_gap[cells[unprobed.left[self._gaps.touch(*unprobed.intervals(sites))]]] = True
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

    def _may_hide_partners(self, sites: Sites, usual: Int64Array, widths: Int64Array) -> Flags:
        """Whether there are Ns where each site's partner should be, or the document has ended."""
        shortest, longest = usual[:, sites.assay]
        near = np.maximum(shortest - widths[sites.assay], sites.length)
        far = np.where(longest, longest, self._max_length)
        end = sites.offset + sites.length
        start = np.where(sites.is_minus, end - far, sites.offset + near)
        stop = np.where(sites.is_minus, end - near, sites.offset + far)
        is_cut: Flags = (start < 0) | (stop > self._engine.collection.lengths[sites.document])
        is_cut &= longest > 0
        return is_cut | self._gaps.touch(sites.document, start, stop)

    def _may_hide_both(self, is_asked: Flags, usual: Int64Array, widths: Int64Array) -> Flags:
        """The cells in which a product could have Ns in the sites of both its primers."""
        asked = is_asked.reshape(len(widths), -1)
        is_hidden, groups = np.zeros_like(asked), self._group[self._gaps.intervals[0]]
        for assay in np.flatnonzero(asked.any(1) & (usual[1] > 0)):
            runs = np.flatnonzero(asked[assay].take(groups))
            document, start, stop = self._gaps.intervals[:, runs]
            near, far = usual[:, assay] + (1 - 2 * widths[assay], -1)
            is_hidden[assay, groups[runs[self._gaps.touch(document, start + near, stop + far)]]] = 1
        return is_hidden.ravel()

    def _mutated(
        self, assays: Sequence[Assay], sites: Sites, is_asked: Flags, is_apart: Flags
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

    @cached_property
    def _gaps(self) -> RunsOfN:
        return RunsOfN(self._engine, self._axis)


def _primers(assay: Assay) -> list[bytes]:
    return [oligo.sequence for oligo in assay.oligos if oligo.role != PROBE]


def _usual_lengths(sites: Sites, found: Products) -> Int64Array:
    """The shortest for each assay, and the longest. They are 0 if its primers never pair."""
    _, start, stop = found.intervals(sites)
    edges = sites.assay.take(found.left).searchsorted(np.arange(len(sites.assays) + 1))
    usual = np.zeros((2, len(sites.assays)), np.int64)
    for assay, lengths in enumerate(np.split(stop - start, edges[1:-1])):
        if len(lengths):
            lengths.sort()
            usual[:, assay] = lengths[[len(lengths) // _UNUSUAL, ~(len(lengths) // _UNUSUAL)]]
    return usual
