"""Reading what follows some strings by position, for a walk to the right.

In a large alphabet a step of ψ costs fifty of LF, so it is quicker to locate every hit first.
"""

import numpy as np

from bwtx._buffers import Int64Array
from bwtx.index.layouts.interface import (
    END,
    FIRST_BYTE_CODE,
    MAX_LENGTH,
    SEPARATOR,
    START,
    STOP,
    Layout,
)
from bwtx.index.query._patterns import pack_patterns
from bwtx.index.query.flanks.substrings import read_intervals
from bwtx.index.store.shard import Shard


def matches_of(layout: Layout, strings: list[bytes], *, toeholds: bool = True) -> Int64Array:
    table = np.empty((len(strings), 4), np.int64)
    layout.search(*pack_patterns(list(strings), 0, None), table, toeholds)
    return table


class Fetcher:
    """Reads `width` bytes past a string. With a `line`, that many at first, up to a line feed."""

    def __init__(
        self, shard: Shard, layout: Layout, strings: list[bytes], width: int, line: int = 0
    ) -> None:
        self._shard, self._extractor = shard, layout.extractor(0, 0)
        self._lengths, self._width = np.array([*map(len, strings)]), min(width, MAX_LENGTH)
        self._reach, self._is_by_line = line or self._width, bool(line)
        table = matches_of(layout, strings)
        counts = table[:, STOP] - table[:, START]
        self._positions = np.empty(counts.sum(), np.int64)
        layout.locate(table[counts > 0], self._positions)
        # Each one's last row is first.
        self._places = counts.cumsum() - counts + table[:, STOP] - 1

    def __call__(self, strings: Int64Array, rows: Int64Array) -> list[tuple[bytes, int | None]]:
        """See `Rightward`."""
        edges, last = self._shard.documents.stored_edges, self._shard.length - 1
        starts = np.clip(self._positions[self._places[strings] - rows], 0, last)
        ends = edges[edges.searchsorted(starts, "right")] - 1
        after = starts + self._lengths[strings]
        limits = np.minimum(ends, after + self._width)
        texts = [b""] * len(rows)
        lanes, done, stops = np.arange(len(rows)), starts, after + self._reach
        while len(lanes):
            stops = np.minimum(stops, limits[lanes])
            goes_on = stops < limits[lanes]
            read = read_intervals(self._extractor, done, stops, self._shard.byte_of_code)
            for lane, text in zip(lanes.tolist(), read, strict=True):
                texts[lane] += text
            goes_on &= [b"\n" not in text for text in read]
            lanes, done = lanes[goes_on], stops[goes_on]
            stops = done + 3 * (done - starts[lanes])

        def cut(text: bytes, end: int, widest: int) -> tuple[bytes, int | None]:
            if self._is_by_line and b"\n" in text:
                return text[: text.index(b"\n")], FIRST_BYTE_CODE
            return text, None if end >= widest else SEPARATOR if end < last else END

        return list(map(cut, texts, ends.tolist(), (after + self._width).tolist()))
