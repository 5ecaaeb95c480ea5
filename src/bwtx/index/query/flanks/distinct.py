"""The distinct flanks of some strings in one shard's stored text, each with its rows.

Ranges are split by what follows first, and then by what precedes. Nothing need be located, so
this works without samples, and a million copies cost what one does.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx.index.layouts.interface import MAX_LENGTH, NO_ANCHOR, Layout
from bwtx.index.query.flanks._walks import ROWS, Leftward, Rightward, Walk
from bwtx.index.query.flanks.fetching import Fetcher

BATCH_BYTES = 1 << 22
_NO_DELIMITER = -1


class Flanks(NamedTuple):
    """Strings with both their flanks. One that a document's end cuts short may be listed twice."""

    rows: NDArray[Any]  # Of each: its ROWS, whose owner is its place in `rights`.
    lefts: bytes  # End to end.
    rights: list[bytes]  # Each is a string, and the flank after it.
    right_owners: Int64Array

    @property
    def owners(self) -> Int64Array:
        """The number of each one's range."""
        return self.right_owners.take(self.rows["owner"])

    @property
    def counts(self) -> Int64Array:
        counts: Int64Array = self.rows["stop"] - self.rows["start"]
        return counts

    def texts(self) -> Iterator[tuple[bytes, bytes]]:
        """Of each: the flank before, and then the string with the flank after."""
        ends = pairwise(np.append(0, self.rows["size"].cumsum()).tolist())
        for (start, stop), right in zip(ends, self.rows["owner"].tolist(), strict=True):
            yield self.lefts[start:stop], self.rights[right]


def as_matches(layout: Layout, rows: NDArray[Any]) -> Int64Array:
    """What `layout.locate` takes for the ROWS that a walk gave.

    The left flank starts `lead` symbols after each position, modulo the length.
    """
    anchors, is_known = np.full(len(rows), NO_ANCHOR), rows["image"] < 0
    anchors[~is_known] = layout.anchors(rows["image"][~is_known])
    return np.column_stack((rows["start"], rows["stop"], anchors, rows["shift"]))


def distinct_flanks(
    layout: Layout,
    byte_of_code: ByteArray,
    starts: Int64Array,
    stops: Int64Array,
    lengths: Int64Array,
    width: int,
    fetch: Fetcher | None = None,
) -> Iterator[Flanks]:
    """For the strings of these `lengths` whose rows are [start, stop), a few megabytes at a time.

    A flank has up to `width` symbols, and ends with its document.
    """
    given = np.zeros(len(starts), ROWS)
    given["owner"], given["start"], given["stop"] = np.arange(len(starts)), starts, stops
    given["depth"] = lengths
    width = min(width, MAX_LENGTH)
    rightward = Rightward(
        layout.psi, byte_of_code, width, _NO_DELIMITER, given[starts < stops], fetch
    )
    for found, text in batches(rightward):
        ends = pairwise(np.append(0, found["size"].cumsum()).tolist())
        rights, seeds = [text[start:stop] for start, stop in ends], found.copy()
        seeds["owner"] = np.arange(len(seeds))
        leftward = Leftward(layout.stepper, byte_of_code, width, _NO_DELIMITER, seeds)
        for rows, lefts in batches(leftward):
            yield Flanks(rows, lefts, rights, found["owner"])


def batches(walk: Walk, share: int = 1) -> Iterator[tuple[NDArray[Any], bytes]]:
    while len((batch := walk.take(BATCH_BYTES // share + 1))[0]):
        yield batch
