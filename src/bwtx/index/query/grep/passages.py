"""Extracting whole lines with their numbers: those around hits, or all of some documents."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from bwtx._buffers import ByteArray, Int64Array
from bwtx._groups import ramps
from bwtx._threads import map_in_order
from bwtx.index.query.extracting import WINDOW, table_room
from bwtx.index.store.collection import Collection
from bwtx.index.store.lines import LineTable

# A document; the number and the offset of a line in it; and whole lines from that one on.
Passage: TypeAlias = tuple[int, int, int, bytes]

_LINE = 100  # Bytes extracted, at first and at least, for each line that is wanted.
_SHARED_GAP = 256  # Closer intervals are extracted as one.
_TASK = WINDOW // 2


def mean_line(collection: Collection) -> float:
    """The length of a line, with its end."""
    ends = collection.count + sum(layout.count(b"\n") for layout in collection.layouts)
    return (collection.total("symbols") + collection.count) / ends


def first_reach(collection: Collection) -> int:
    """The bytes that are read on either side of a hit, in the hope that they hold its line."""
    return max(_LINE, min(int(2 * mean_line(collection)), _TASK))


def read_passages(
    collection: Collection,
    threads: int,
    documents: Int64Array,
    offsets: Int64Array | None = None,
    *,
    context: tuple[int, int] | None = None,
    line: int = 0,
) -> Iterator[Passage]:
    """All of some documents, or at least the lines at these places. Both ascend; no line repeats.

    Around places, lines have numbers only if a `context` is asked for, which may be (0, 0).
    They are expected to be as long as `line`, if that is given.
    """
    edges = documents.searchsorted(collection.first_documents)
    reach = min(line, _TASK) or first_reach(collection)
    for shard in np.flatnonzero(np.diff(edges)).tolist():
        reader, part = _Reader(collection, shard, threads), slice(edges[shard], edges[shard + 1])
        if offsets is None:
            yield from reader.of_documents(documents[part])
        else:
            yield from reader.around(documents[part], offsets[part], context, reach)


class _Reader:
    """For one shard. Documents have their numbers in the collection."""

    def __init__(self, collection: Collection, shard: int, threads: int) -> None:
        self._collection = collection
        self._shard = collection.shards[shard]
        self._extractor = partial(collection.extractor, shard)
        self._first = collection.first_documents[shard]
        self._starts = self._shard.documents.starts
        self._threads = threads
        self._done = -1, 0  # The document and the offset up to which lines have been given.

    def of_documents(self, documents: Int64Array) -> Iterator[Passage]:
        starts, ends = self._bounds(documents)
        owners, within = ramps(-(-(ends - starts) // _TASK))
        documents, starts, ends = documents[owners], starts[owners] + within * _TASK, ends[owners]
        stops = np.minimum(starts + _TASK, ends)
        number, offset, begun = 1, 0, list[bytes]()
        for part, text, places in self._read(starts, stops, _TASK):
            columns = documents[part], places, (stops - starts)[part], stops[part] == ends[part]
            for document, at, size, is_last in zip(*(c.tolist() for c in columns), strict=True):
                chunk = text[at : at + size].tobytes()
                if is_last:
                    yield document, number, offset, b"".join([*begun, chunk])
                    number, offset, begun = 1, 0, []
                    continue
                if cut := chunk.rfind(b"\n") + 1:
                    yield document, number, offset, (whole := b"".join([*begun, chunk[:cut]]))
                    number, offset, begun = number + whole.count(b"\n"), offset + len(whole), []
                begun.append(chunk[cut:])

    def around(
        self,
        documents: Int64Array,
        offsets: Int64Array,
        context: tuple[int, int] | None,
        reach: int,
    ) -> Iterator[Passage]:
        before, after = context or (0, 0)
        table = LineTable(self._shard) if context else None
        if (
            b"\n" not in self._shard.alphabet
            or reach * (before + after) > _TASK
            or (table and not table.has_counts)
        ):
            yield from self.of_documents(documents[np.diff(documents, prepend=-1) > 0])
            return
        # Places that lie close together make one passage, from a low one to a high one.
        is_low = np.diff(documents, prepend=-1) > 0
        is_low[1:] |= (np.diff(offsets) > reach * (before + after + 2)) | (
            np.diff(offsets // _TASK) > 0
        )
        documents, lows, highs = documents[is_low], offsets[is_low], offsets[np.roll(is_low, -1)]
        landmarks, counts = lows, lows
        if table:
            landmarks, counts = table.landmarks(documents - self._first, lows)
        starts, stops = lows - reach * (before + 1), highs + reach * (after + 1)
        wanted = np.stack((documents, lows, highs, starts, stops, landmarks, counts))
        yield from filter(None, self._passages(wanted, before, after))

    def _passages(self, wanted: Int64Array, before: int, after: int) -> Iterator[Passage | None]:
        """One for each column, or None if it was given already. See `around` for the rows.

        Where lines turn out longer than was thought, all those are read again, further, together.
        """
        documents, lows, highs, starts, stops, landmarks, counts = wanted
        firsts, ends = self._bounds(documents)
        starts = np.maximum(np.minimum(starts, landmarks), 0)
        stops = np.minimum(np.maximum(stops, landmarks), ends - firsts)
        task = max(_TASK, 2 * int((stops - starts).max(initial=0)))
        for part, text, places in self._read(firsts + starts, firsts + stops, task):
            shift, line_feeds = places - starts[part], np.flatnonzero(text == ord("\n"))
            start, low, high, landmark, stop = (
                line_feeds.searchsorted(column[part] + shift)
                for column in (starts, lows, highs, landmarks, stops)
            )
            above = counts[part] + low - landmark
            has_start, has_stop = low - before > start, high + after < stop
            line_starts = np.append(line_feeds + 1, 0)
            begins = np.where(has_start, line_starts.take(low - before - 1, mode="clip"), places)
            lasts = line_starts.take(high + after, mode="clip")
            lasts = np.where(has_stop, lasts, stops[part] + shift)
            has_start |= starts[part] == 0
            has_stop |= stops[part] == ends[part] - firsts[part]
            is_given = (
                (documents[part] == self._done[0]) & (highs[part] < self._done[1]) & (not after)
            )
            is_cut = ~(has_start & has_stop | is_given)
            further = np.stack(
                (
                    *wanted[:3, part],
                    np.where(has_start, begins - shift - 1, 6 * starts[part] - 5 * lows[part]),
                    np.where(has_stop, lasts - shift, 6 * stops[part] - 5 * highs[part]),
                    lows[part],
                    above,
                )
            )
            longer, data = self._passages(further[:, is_cut], before, after), text.tobytes()
            numbers = np.maximum(above + 1 - before, 1)
            columns = documents[part], numbers, begins - shift, begins, lasts, is_cut, is_given
            for document, number, offset, left, right, cut, given in zip(
                *(column.tolist() for column in columns), strict=True
            ):
                if cut:
                    yield next(longer)
                elif given or (document, end := offset + right - left) <= self._done:
                    yield None
                else:
                    known = self._done[1] - offset if (document, offset) < self._done else 0
                    number, self._done = (
                        number + data.count(b"\n", left, left + known),
                        (document, end),
                    )
                    yield document, number, offset + known, data[left + known : right]

    def _bounds(self, documents: Int64Array) -> tuple[Int64Array, Int64Array]:
        return self._starts[documents - self._first], self._starts[documents - self._first + 1] - 1

    def _read(
        self, starts: Int64Array, stops: Int64Array, task: int
    ) -> Iterator[tuple[slice, ByteArray, Int64Array]]:
        """For some intervals at a time: which, a text that holds them, and where each starts in it.

        They ascend roughly, and may overlap.
        """
        lows, highs = np.minimum.accumulate(starts[::-1])[::-1], np.maximum.accumulate(stops)
        new_bytes = highs - np.maximum(lows, np.append(0, highs[:-1]))
        cuts = np.flatnonzero(np.diff(np.cumsum(new_bytes + _LINE) // task, prepend=-1))
        tasks = [slice(*ends) for ends in pairwise([*cuts.tolist(), len(starts)])]
        with self._shard.naming_errors():
            extractor = self._extractor(symbols := int(new_bytes.sum()), table_room(symbols))

        def read(part: slice) -> tuple[slice, ByteArray, Int64Array]:
            low, high = lows[part], highs[part]
            opens = np.append(True, low[1:] > high[:-1] + _SHARED_GAP)
            low, high = low[opens], high[np.append(opens[1:], True)]
            ends = np.cumsum(high - low)
            text = np.empty(ends[-1], np.uint8)
            with self._shard.naming_errors():
                extractor.extract_many(low, high, self._shard.byte_of_code, text)
            return part, text, starts[part] + (ends - high)[np.cumsum(opens) - 1]

        return map_in_order(read, tasks, max(min(self._threads, len(tasks)), 1))
