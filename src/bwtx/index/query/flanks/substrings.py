"""The text of many intervals, of which only those are read that may differ from the others.

Among the rows of a pattern's hits, equal surroundings are neighbours. Two look-ups of φ show that
for an interval of any length, where reading takes hundreds of steps.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx.index.layouts._isa import Extractor
from bwtx.index.layouts.interface import Layout
from bwtx.index.query.engine import Engine
from bwtx.index.query.extracting import WINDOW, table_room
from bwtx.index.results.hits import Hits

_SEEK = 128  # Reading this many symbols takes about as long as finding a position's row.


class Substrings(NamedTuple):
    texts: list[bytes]
    numbers: Int64Array  # Of each interval's text.

    def distinct(self) -> "Substrings":
        """With no text listed twice."""
        seen: dict[bytes, int] = {}
        first = np.array([seen.setdefault(text, len(seen)) for text in self.texts], np.int64)
        return Substrings(list(seen), first[self.numbers])


def read_substrings(
    engine: Engine,
    documents: Int64Array,
    starts: Int64Array,
    stops: Int64Array,
    minus: NDArray[np.bool_] | None = None,
) -> Substrings:
    """`documents[i][starts[i]:stops[i]]`, reverse-complemented where `minus` is set.

    The intervals lie within their documents. It is quickest for all the hits of some patterns,
    widened alike.
    """
    collection, lengths = engine.collection, stops - starts
    turned = np.zeros(len(starts), bool)
    if collection.has_turned:
        turned = collection.to_given_strand(documents, starts := starts.copy(), lengths)
    starts = starts + collection.stored_starts.take(documents)
    texts: list[bytes] = []
    numbers = np.empty_like(starts)
    shards = np.searchsorted(collection.first_documents[1:-1], documents, "right")
    for shard in np.flatnonzero(np.bincount(shards)).tolist():
        some = np.flatnonzero(shards == shard) if len(collection.shards) > 1 else slice(None)
        first, stop = starts[some], starts[some] + lengths[some]
        is_copy, twins = find_copies(collection.layouts[shard], first, stop)
        heads = np.flatnonzero(~is_copy)
        first, stop = first[heads], stop[heads]
        originals = _originals(first, stop, twins[heads])
        is_read = np.bincount(originals, minlength=len(heads)) > 0
        places = (is_read.cumsum() + (len(texts) - 1))[originals]
        numbers[some] = places.repeat(np.diff(heads, append=len(is_copy)))
        texts += _read(engine, shard, first[is_read], stop[is_read])
    if not (turned.any() or (minus is not None and minus.any())):
        return Substrings(texts, numbers)

    # Each text is wanted in up to four ways: as stored or turned back, and on either strand.
    ways = 4 * numbers + 2 * turned + (0 if minus is None else minus)
    example = np.full(4 * len(texts), -1)
    example[ways] = documents
    wanted, spelled = np.flatnonzero(example >= 0), []
    for way, document in zip(wanted.tolist(), example[wanted].tolist(), strict=True):
        text = collection.turn(texts[way >> 2], document) if way & 2 else texts[way >> 2]
        spelled.append(text.translate(collection.complement)[::-1] if way & 1 else text)
    return Substrings(spelled, (np.cumsum(example >= 0) - 1)[ways])


def find_copies(
    layout: Layout, starts: Int64Array, stops: Int64Array
) -> tuple[NDArray[np.bool_], Int64Array]:
    """Which intervals of a stored text are known to equal the one before; and their twins."""
    layout.extractor(0, 0).isa.find_twins(starts, stops, twins := np.empty_like(starts))
    is_copy, lengths = np.zeros(len(starts), bool), stops - starts
    is_copy[1:] = (twins[:-1] == starts[1:]) & (lengths[:-1] == lengths[1:])
    return is_copy, twins


def _originals(starts: Int64Array, stops: Int64Array, twins: Int64Array) -> Int64Array:
    """For each interval, the last of those that lead on from it, twin by twin, in any order."""
    order, lengths = starts.argsort(), stops - starts
    found = order.take(starts[order].searchsorted(twins), mode="clip")
    links = np.where(
        (starts[found] == twins) & (lengths[found] == lengths), found, np.arange(len(starts))
    )
    for _ in range(len(links).bit_length()):  # Each turn doubles how far they reach.
        if np.array_equal(further := links[links], links):
            break
        links = further
    return links


def add_context(engine: Engine, hits: Hits, width: int) -> None:
    """Fill in `hits.before` and `hits.after`."""
    width, ends = (
        min(width, engine.collection.longest),
        engine.collection.lengths.take(hits.document),
    )
    offset = np.minimum(hits.offset, ends)  # Only damage could pass the end.
    starts, stops = np.maximum(offset - width, 0), np.minimum(offset + hits.length + width, ends)
    texts, numbers = read_substrings(engine, hits.document, starts, stops)
    keys = np.stack((numbers, offset - starts, hits.length))
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0))
    before, after = flanks = np.empty((2, len(firsts)), object)
    rows = list(zip(*keys[:, firsts].tolist(), strict=True))
    before[:] = [texts[number][:start] for number, start, _ in rows]
    after[:] = [texts[number][start + length :] for number, start, length in rows]
    hits.before, hits.after = flanks.repeat(np.diff(firsts, append=len(hits)), axis=1).tolist()


def read_intervals(
    extractor: Extractor, starts: Int64Array, stops: Int64Array, byte_of_code: ByteArray
) -> list[bytes]:
    """Some intervals of a stored text. Those that lie close together are read as one."""
    order = starts.argsort(kind="stable")
    lows, highs = starts[order], np.maximum.accumulate(stops[order])
    opens = np.append(True, lows[1:] > highs[:-1] + _SEEK)
    first, last = lows[opens], highs[np.append(opens[1:], True)]
    ends, shifts = np.cumsum(last - first), np.empty_like(starts)
    extractor.extract_many(first, last, byte_of_code, out := np.empty(ends[-1], np.uint8))
    text, shifts[order] = out.tobytes(), (ends - last)[opens.cumsum() - 1]
    places = zip((starts + shifts).tolist(), (stops + shifts).tolist(), strict=True)
    return [text[start:stop] for start, stop in places]


def _read(engine: Engine, shard: int, starts: Int64Array, stops: Int64Array) -> list[bytes]:
    """Any number of intervals of a shard's stored text."""
    stored, order = engine.collection.shards[shard], starts.argsort()
    starts, stops = starts[order], stops[order]
    reach = np.maximum.accumulate(stops)
    work = np.minimum(np.diff(reach, prepend=0), stops - starts + _SEEK).cumsum()
    with stored.naming_errors():
        symbols = int(work[-1]) // 2  # Finding rows gains nothing from a table.
        extractor = engine.collection.layouts[shard].extractor(symbols, table_room(symbols))

    def read(part: slice) -> list[bytes]:
        with stored.naming_errors():
            return read_intervals(extractor, starts[part], stops[part], stored.byte_of_code)

    cuts = np.flatnonzero(np.diff(work // WINDOW, prepend=-1)).tolist()
    parts = engine.map(read, [slice(*ends) for ends in pairwise([*cuts, len(starts)])])
    texts = np.empty(len(starts), object)
    texts[order] = np.fromiter((text for part in parts for text in part), object, len(starts))
    return list(texts)
