"""From sites to products: any primer on the plus strand with any, further on, on the minus strand.

A tube does not know which primer is called forward, so one may prime both ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx._groups import ramps
from bwtx.index.query.amplicon.sites import Axis, Sites, check_room
from bwtx.index.query.engine import Engine
from bwtx.index.query.flanks.substrings import Substrings, read_substrings
from bwtx.io.read.patterns.assays import PROBE

NO_PROBE = -1


class Products(NamedTuple):
    """Distinct intervals: by assay, document, start and stop."""

    left: Int64Array  # The numbers of their sites.
    right: Int64Array
    mismatches: Int64Array  # Or NO_PROBE.
    is_minus: NDArray[np.bool_]

    def take(self, rows: NDArray[np.bool_] | Int64Array) -> "Products":
        return Products(
            self.left[rows], self.right[rows], self.mismatches[rows], self.is_minus[rows]
        )

    def intervals(self, sites: Sites) -> tuple[Int64Array, Int64Array, Int64Array]:
        stop = sites.offset.take(self.right) + sites.length.take(self.right)
        return sites.document.take(self.left), sites.offset.take(self.left), stop


def pair_sites(
    sites: Sites, axis: Axis, max_length: int, has_probe: NDArray[np.bool_], name: str
) -> Products:
    """`has_probe` is for each assay. Products that lack their probe are marked, and not dropped."""
    origins = sites.assay * axis.length
    starts = origins + axis.starts.take(sites.document) + sites.offset
    stops = starts + sites.length
    is_primer = sites.role != PROBE
    left = _sorted_by(starts, is_primer & ~sites.is_minus)
    right = _sorted_by(stops, is_primer & sites.is_minus)

    reach = origins.take(left) + axis.stops.take(sites.document.take(left))
    np.minimum(reach, starts.take(left) + min(max_length, axis.length), out=reach)
    ends = stops.take(right)
    first = ends.searchsorted(stops.take(left), "right")
    counts = (ends.searchsorted(reach, "right") - first).clip(0)
    check_room(int(counts.sum()), f"products of {name}")
    owners, places = ramps(counts)
    left, right = left.take(owners), right.take(first.take(owners) + places)
    mismatches = sites.distance.take(left) + sites.distance.take(right)
    found = Products(left, right, mismatches, sites.role.take(left) > sites.role.take(right))

    start = starts.take(left)
    if (is_around := starts.take(right) <= start).any():
        found, start = found.take(~is_around), start[~is_around]
    if (start[1:] == start[:-1]).any():  # Alternates, or equal primers, may give one interval.
        stop = stops.take(found.right)
        order = np.lexsort((found.is_minus, found.mismatches, stop, start))
        is_new = np.diff(start[order], prepend=-1) | np.diff(stop[order], prepend=-1)
        found = found.take(order[is_new != 0])
    if has_probe.any():
        probed = np.flatnonzero(has_probe[sites.assay.take(found.left)])
        probes = _sorted_by(starts, ~is_primer)
        least = _least_within(
            (starts[probes], stops[probes], sites.distance[probes]),
            starts[found.left[probed]],
            stops[found.right[probed]],
        )
        found.mismatches[probed] = np.where(least < 0, NO_PROBE, least + found.mismatches[probed])
    return found


def read_products(engine: Engine, sites: Sites, found: Products) -> Substrings:
    """On the forward primer's strand. Copies are not read."""
    document, start, stop = found.intervals(sites)
    # Copies are neighbours in the order of the rows where they start, as they are stored.
    rank = found.left
    if engine.collection.has_turned:
        rank = np.where(engine.collection.turned.take(document), found.right, rank)
    order = ((stop - start) * len(sites.role) + rank).argsort()
    columns = document.take(order), start.take(order), stop.take(order), found.is_minus.take(order)
    texts, numbers = read_substrings(engine, *columns).distinct()
    placed = np.empty_like(numbers)
    placed[order] = numbers
    return Substrings(texts, placed)


def _sorted_by(keys: Int64Array, is_wanted: NDArray[np.bool_]) -> Int64Array:
    wanted = np.flatnonzero(is_wanted)
    return wanted.take(keys.take(wanted).argsort())


def _least_within(
    probes: tuple[Int64Array, Int64Array, Int64Array], starts: Int64Array, stops: Int64Array
) -> Int64Array:
    """The least distance of a probe in each interval, or -1. The probes' starts ascend."""
    least, distances = np.full(len(starts), -1), probes[2]
    for distance in np.flatnonzero(np.bincount(distances))[::-1]:
        first, end = (column[distances == distance] for column in probes[:2])
        soonest = np.minimum.accumulate(np.append(end, np.iinfo(np.int64).max)[::-1])[::-1]
        least[soonest[first.searchsorted(starts)] <= stops] = distance
    return least
