"""Warnings for assays that give no product because of how they were written."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bwtx.index.query.amplicon.products import Products
from bwtx.index.query.amplicon.sites import Sites
from bwtx.index.query.surprises import warn_caller
from bwtx.io.read.patterns.assays import FORWARD, PROBE

_LONGEST_PCR = 50_000
_NAMED = 3  # Assays in a warning.
_SAME_STRAND = "both primers match one strand; give the reverse complement of the {} primer"
_OUTWARD = "the primers face away from each other; give the reverse complement of each"
_TOO_FAR = "the primers are too far apart; raise --max-length (max_length)"


class Mistakes:
    """Judged by the best two sites, of different primers, that are neighbours in a document."""

    def __init__(self, names: Sequence[str], max_length: int) -> None:
        self._names, self._max_length = names, max_length
        self._assays = defaultdict[str, list[str]](list)  # By what is wrong with them.

    def note(self, sites: Sites, found: Products) -> None:
        is_barren = np.bincount(sites.assay.take(found.left), minlength=len(sites.assays)) == 0
        if not is_barren.any():
            return
        sites = sites.take(is_barren.take(sites.assay) & (sites.role != PROBE))
        order = np.lexsort((sites.offset, sites.document, sites.assay))
        left, right = sites.take(order[:-1]), sites.take(order[1:])
        spans = right.offset + right.length - left.offset
        pairs = np.flatnonzero(
            (left.assay == right.assay)
            & (left.document == right.document)
            & (left.role != right.role)
            & (spans >= left.length + right.length)
            & (spans <= np.where(left.is_minus < right.is_minus, _LONGEST_PCR, self._max_length))
        )
        pairs = pairs[np.lexsort((spans[pairs], (left.distance + right.distance)[pairs]))]
        for pair in pairs[np.unique(left.assay[pairs], return_index=True)[1]]:
            mistake = _OUTWARD if left.is_minus[pair] else _TOO_FAR
            if left.is_minus[pair] == right.is_minus[pair]:
                role = (left if left.is_minus[pair] else right).role[pair]
                mistake = _SAME_STRAND.format("forward" if role == FORWARD else "reverse")
            self._assays[mistake].append(self._names[sites.assays[left.assay[pair]]])

    def warn(self) -> None:
        for mistake, names in self._assays.items():
            more = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
            warn_caller(f"no product for {', '.join(names[:_NAMED])}{more}: {mistake}")
