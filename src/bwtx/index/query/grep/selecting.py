"""From passages to the lines that are wanted, in order."""

from codecs import BOM_UTF8
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx._groups import places_in_groups
from bwtx.index.query.grep.matching import Matcher
from bwtx.index.query.grep.passages import Passage

# The fields of a `Line`, and then its offset.
Row: TypeAlias = tuple[int, int, bytes, bool, int]

_BATCH = 1 << 16


class Selection(NamedTuple):
    """Which lines are wanted, besides that they match."""

    invert: bool = False
    before: int = 0
    after: int = 0
    limit: int | None = None  # Of selected lines in a document.


class Batch(NamedTuple):
    """Lines in order. In the buffer each has a line feed, and `starts` ends with its length."""

    buffer: bytes
    starts: Int64Array
    documents: Int64Array
    numbers: Int64Array
    offsets: Int64Array
    is_selected: NDArray[np.bool_]

    def texts(self, lines: Int64Array) -> list[bytes]:
        return texts_of(self.buffer, self.starts, lines)


def texts_of(buffer: bytes, starts: Int64Array, lines: Int64Array) -> list[bytes]:
    if len(lines) == len(starts) - 1:
        return buffer.split(b"\n")[:-1]
    places = zip(starts[lines].tolist(), (starts[lines + 1] - 1).tolist(), strict=True)
    return [buffer[start:stop] for start, stop in places]


def tested(passages: Iterable[Passage], matcher: Matcher, selection: Selection) -> Iterator[Batch]:
    last, taken = -1, 0
    for some in _gathered(passages):
        *columns, texts = zip(*some, strict=True)
        documents, numbers, offsets = np.array(columns)
        buffer, edges = b"".join(texts), np.cumsum([0, *map(len, texts)])
        starts = np.append(0, np.flatnonzero(np.frombuffer(buffer, np.uint8) == ord("\n")) + 1)
        firsts = starts.searchsorted(edges)
        sizes, chosen = np.diff(firsts), matcher.matching(buffer, starts) ^ selection.invert
        documents = documents.repeat(sizes)
        if selection.limit is not None and len(lines := np.flatnonzero(chosen)):
            ranks = places_in_groups(documents[lines]) + taken * (documents[lines] == last)
            chosen[lines] = ranks < selection.limit
            last, taken = documents[lines[-1]], ranks[-1] + 1
        numbers = np.arange(len(chosen)) + (numbers - firsts[:-1]).repeat(sizes)
        offsets = starts[:-1] + (offsets - edges[:-1]).repeat(sizes)
        yield Batch(buffer, starts, documents, numbers, offsets, chosen)


def rows_of(batches: Iterable[Batch], selection: Selection) -> Iterator[Row]:
    """The selected lines, with their context."""
    before, after = min(selection.before, 1 << 62), selection.after
    if not before and not after:
        for batch in batches:
            yield from _rows(batch, np.flatnonzero(batch.is_selected))
        return
    waiting, last_wanted = deque[Row](maxlen=before), (-1, 0)
    for batch in batches:
        for row in _rows(batch, np.flatnonzero(_may_be_wanted(batch, before, after))):
            if row[3]:
                first_wanted, last_wanted = (row[0], row[1] - before), (row[0], row[1] + after)
                yield from (earlier for earlier in waiting if earlier[:2] >= first_wanted)
                waiting.clear()
            if row[:2] <= last_wanted:
                yield row
            else:
                waiting.append(row)


def _may_be_wanted(batch: Batch, before: int, after: int) -> NDArray[np.bool_]:
    """The lines near a selected one, or near an end, beyond which one may lie."""
    lines = np.arange(count := len(batch.is_selected))
    marks = np.concatenate(([-1], np.flatnonzero(batch.is_selected), [count]))
    following = marks.searchsorted(lines)
    is_before = marks[following] - lines <= min(before, count)
    return is_before | (lines - marks[following - 1] <= min(after, count))


def _rows(batch: Batch, lines: Int64Array) -> Iterator[Row]:
    columns = batch.documents, batch.numbers, batch.is_selected, batch.offsets
    documents, numbers, selected, offsets = (column[lines].tolist() for column in columns)
    return zip(documents, numbers, batch.texts(lines), selected, offsets, strict=True)


def _gathered(passages: Iterable[Passage]) -> Iterator[list[Passage]]:
    """Enough at a time to repay a call of the matcher. Every line gets an end, and loses a BOM."""
    some, size = [], 0
    for document, number, offset, text in passages:
        if not offset and text.startswith(BOM_UTF8):
            offset, text = len(BOM_UTF8), text[len(BOM_UTF8) :]
        some.append((document, number, offset, text if text[-1:] == b"\n" else text + b"\n"))
        if (size := size + len(text) + 1) >= _BATCH:
            yield some
            some, size = [], 0
    if some:
        yield some
