"""Rows in consecutive groups, without a loop over the groups."""

import numpy as np

from bwtx._buffers import Int64Array


def ramps(counts: Int64Array) -> tuple[Int64Array, Int64Array]:
    """For the counts 2, 0 and 3: the owners 0 0 2 2 2, and the places 0 1 0 1 2."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) - (counts.cumsum() - counts).take(owners)


def places_in_groups(owners: Int64Array) -> Int64Array:
    """The same places from the owners, which ascend."""
    return np.arange(len(owners)) - owners.searchsorted(owners)
