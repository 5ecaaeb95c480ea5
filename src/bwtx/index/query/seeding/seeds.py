"""The seeds of a batch of patterns in one layout, ready to be located."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx._groups import ramps
from bwtx.index.layouts.interface import START, STOP, Layout
from bwtx.index.query.seeding._seeds import Seeder


class Plans(NamedTuple):
    """Where each pattern has seeds. Any `target + stride - 1` matches in a row hold one."""

    start: Int64Array  # Of the pattern, among the bytes of all.
    stop: Int64Array  # No seed ends later.
    stride: Int64Array
    exact: Int64Array  # The symbols at a seed's end that must match.
    target: Int64Array  # Its matches less its mismatches.


class Seeds(NamedTuple):
    """By pattern, and then from left to right."""

    patterns: Int64Array
    offsets: Int64Array  # In the pattern.
    matches: Int64Array

    def hits(self, patterns: int) -> Int64Array:
        """For each of so many patterns."""
        totals = np.zeros(patterns, np.int64)
        np.add.at(totals, self.patterns, self.matches[:, STOP] - self.matches[:, START])
        return totals

    def take(self, rows: slice | NDArray[np.bool_] | Int64Array) -> "Seeds":
        return Seeds(*(column[rows] for column in self))


def find_seeds(
    data: ByteArray, plans: Plans, matches: ByteArray, byte_of_code: ByteArray, layout: Layout
) -> Seeds:
    """`matches[p, code]` says that the byte p of a pattern matches a code of the layout."""
    seeder = Seeder(layout.stepper, byte_of_code, matches)
    uses, table, text = seeder.find(data, np.column_stack(plans))
    edges, rows = np.append(0, table[:, 1]), np.empty((len(table), 4), np.int64)
    if len(table):
        layout.search(text.copy(), edges, rows)
    counts = np.bincount(table[:, 0], minlength=len(uses))
    users, within = ramps(counts[uses[:, 2]])
    patterns, ends, originals = uses[users].T
    found = table[:, 0].argsort(kind="stable")[(counts.cumsum() - counts)[originals] + within]
    offsets = ends - np.diff(edges)[found]
    seeds = Seeds(patterns, offsets, rows[found]).take(np.lexsort((offsets, patterns)))
    # In a periodic pattern many seeds have the same rows. The windows of the two outermost overlap.
    keys = np.stack((seeds.matches[:, STOP], seeds.matches[:, START], seeds.patterns))
    order, is_inner = np.lexsort(keys), np.zeros(len(found), bool)
    is_same = np.count_nonzero(np.diff(keys[:, order]), axis=0) == 0
    is_inner[order[1:-1]] = is_same[1:] & is_same[:-1]
    return seeds.take(~is_inner)
