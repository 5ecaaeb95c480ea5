"""From matches to hits: all at once, or streamed in bounded memory.

Hits are in the terms of the input. So where a document is turned, a pattern that is found in its
stored text is a hit on the minus strand, even if only one strand was searched.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from bwtx._buffers import BytesLike, Int64Array
from bwtx._memory import HUGE_PAGE, available_memory
from bwtx.errors import BwtxError
from bwtx.index.layouts.interface import ANCHOR, NO_ANCHOR, NO_SAMPLES, SHIFT, START, STOP
from bwtx.index.query._patterns import pack_patterns, typical_length
from bwtx.index.query.engine import Engine, Searcher
from bwtx.index.query.exact import Matches, join_columns, match_patterns
from bwtx.index.results.hits import Hits
from bwtx.index.store.collection import Collection

CHUNK_HITS = 1 << 18  # The most in one task of a thread, and in one Hits of a stream.
_FEWEST_TASK_HITS = 1 << 13
_BATCH_PATTERNS, _BATCH_SYMBOLS = 1 << 16, 1 << 22  # Read from a stream of patterns at a time.
_HIT_BYTES = 25  # Document, offset, pattern and strand.
_TURNED_BYTES = 9  # Its length, and whether it is turned.
_CONTEXT_BYTES = 200  # Two bytes objects, and the arrays that find them.
_ALWAYS_FITS = 1 << 26  # Spares small queries the look at the machine.
_NO_MATCHES = (np.empty(0, np.int64),) * 3


class Request(NamedTuple):
    limit: int | None = None
    both_strands: bool = False
    context: int | None = None
    own_limits: Int64Array | None = None  # One for each pattern of a batch, in place of `limit`.


def locate_patterns(engine: Engine, patterns: list[BytesLike], request: Request) -> Hits:
    found = _match(engine, patterns, 0, request)
    total = sum(float(matches.counts.sum(dtype=np.float64)) for matches in found)
    check_memory(engine, total, request.context)
    return with_context(engine, _locate(engine, found), request)


def locate_few(collection: Collection, pattern: bytes, both_strands: bool) -> Hits | None:
    """A short cut, since planning a batch takes as long as a thousand hits do.

    None unless one shard has them, and there are some, and too few to share among threads.
    """
    if len(collection.shards) > 1 or not collection.locates:
        return None
    data, offsets = pack_patterns([pattern], 0, collection.complement if both_strands else None)
    layout, rows = collection.layouts[0], np.empty((len(offsets) - 1, 4), np.int64)
    layout.search(data, offsets, rows)
    counts = rows[:, STOP] - rows[:, START]
    if not 0 < (total := sum(counts.tolist())) < 2 * _FEWEST_TASK_HITS:
        return None
    document, offset = _blank(collection, total)
    _locate_rows(collection, layout, 0, rows, document, offset)
    hits = Hits(
        document, offset, np.arange(len(rows)), counts, np.array([len(pattern)] * len(rows))
    )
    return _as_given(collection, hits)


def stream_patterns(
    engine: Engine, patterns: Iterator[BytesLike], request: Request
) -> Iterator[Hits]:
    """Hits of consecutive patterns, a bounded number at a time."""
    first, most = 0, chunk_hits(engine, request.context)
    while batch := next_batch(patterns, engine.grain):
        for hits in stream_batch(engine, batch, first, request, most):
            yield with_context(engine, hits, request)
        first += len(batch)


def stream_batch(
    engine: Engine, patterns: list[BytesLike], first: int, request: Request, most: int
) -> Iterator[Hits]:
    found = _match(engine, patterns, first, request)
    if len(patterns) == 1 and sum(matches.counts.sum() for matches in found) <= most:
        yield from filter(len, [_locate(engine, found)])
        return
    totals = np.zeros(len(patterns), np.int64)
    for matches in found:
        np.add.at(totals, (matches.queries >> 1) - first, matches.counts)
    for span, total in spans(totals, most):
        part = [_of_patterns(each, first + span.start, first + span.stop) for each in found]
        chunks = [_locate(engine, part)] if total <= most else _stream(engine, part, most)
        yield from filter(len, chunks)


def stream_matches(engine: Engine, matches: Matches) -> Iterator[Hits]:
    """The hits of matches that no search gave, in their order and a bounded number at a time."""
    most = chunk_hits(engine, None)
    for span, total in spans(matches.counts, most):
        part = [_select(matches, span)]
        yield from [_locate(engine, part)] if total <= most else _stream(engine, part, most)


def chunk_hits(engine: Engine, context: int | None) -> int:
    """The most hits in one Hits of a stream."""
    most = CHUNK_HITS * engine.grain
    if context is None:
        return most
    return max(most * _CONTEXT_BYTES // _context_bytes(engine, context), 2)


def check_locates(engine: Engine) -> None:
    if not (collection := engine.collection).locates:  # Whichever shards the hits are in.
        raise BwtxError(f"{collection.path}: {NO_SAMPLES}" if collection.path else NO_SAMPLES)


def _match(
    engine: Engine, patterns: list[BytesLike], first: int, request: Request
) -> list[Matches]:
    check_locates(engine)
    limit = request.limit if request.own_limits is None else request.own_limits
    return match_patterns(engine, patterns, first, limit, request.both_strands)


def _locate(engine: Engine, found: list[Matches]) -> Hits:
    """Every row of `found`, located straight into the final arrays."""
    queries, counts, lengths = join_columns([matches[2:] for matches in found] or [_NO_MATCHES])
    collection, total = engine.collection, int(counts.sum())
    try:
        document, offset = _blank(collection, total)
    except MemoryError:
        raise _too_many(total) from None
    hits = Hits(document, offset, queries, counts, lengths)
    is_small = total < 2 * _FEWEST_TASK_HITS and engine.grain == 1
    if is_small and len(found) == 1:  # Planning tasks would take as long as a few hits do.
        shard, rows = found[0][:2]
        _locate_rows(collection, engine.searchers[shard], shard, rows, document, offset)
        return _as_given(collection, hits)

    most = CHUNK_HITS * engine.grain
    size = min(max(total // (8 * engine.threads), _FEWEST_TASK_HITS * engine.grain), most)
    if engine.threads == 1:  # A call ends on its longest run alone, so fewer calls are quicker.
        size = most = 8 * most

    tasks, end = [], 0
    for matches in found:
        rows = _split(engine, matches, size)
        for span, count in spans(rows[:, STOP] - rows[:, START], size):
            if count <= most:
                tasks.append((matches.shard, rows[span], slice(end, end + count)))
                end += count
                continue
            for document, offset in _follow(engine, matches.shard, rows[span], most):
                place = slice(end, end + len(offset))
                hits.document[place], hits.offset[place], end = document, offset, place.stop

    def work(task: tuple[int, Int64Array, slice]) -> None:
        shard, rows, place = task
        columns = hits.document[place], hits.offset[place]
        _locate_rows(collection, engine.searchers[shard], shard, rows, *columns)

    for _ in map(work, tasks) if is_small else engine.map(work, tasks):
        pass
    return _as_given(collection, hits)


def _as_given(collection: Collection, hits: Hits) -> Hits:
    if collection.has_turned:
        hits._turned = collection.to_given_strand(hits.document, hits.offset, hits.length)
    return hits


def _stream(engine: Engine, found: list[Matches], most: int) -> Iterator[Hits]:
    """The rows of a few matches of any size, at most `most` at a time."""
    for matches in found:
        for number in range(len(matches.rows)):
            one = _select(matches, slice(number, number + 1))
            rows = _split(engine, one, most)
            counts = rows[:, STOP] - rows[:, START]
            for span, total in spans(counts, most):
                if total <= most:
                    copies = _select(one, np.zeros(span.stop - span.start, np.int64))
                    yield _locate(engine, [copies._replace(rows=rows[span], counts=counts[span])])
                    continue
                for document, offset in _follow(engine, one.shard, rows[span], most):
                    hits = Hits(document, offset, one.queries, np.array([len(offset)]), one.lengths)
                    yield _as_given(engine.collection, hits)


def follow(searcher: Searcher, match: Int64Array, most: int) -> Iterator[Int64Array]:
    """The positions of one match, `most` at a time. Each part's last is the next one's toehold."""
    first_row, known = int(match[0, START]), 0
    part = match.copy()
    while part[0, STOP] - known > first_row:
        part[0, START] = max(part[0, STOP] - known - most, first_row)
        searcher.locate(part, positions := np.empty(part[0, STOP] - part[0, START], np.int64))
        part[0, [STOP, ANCHOR, SHIFT]] = part[0, START] + 1, NO_ANCHOR, positions[-1]
        yield positions[known:]
        known = 1


def _follow(
    engine: Engine, shard: int, match: Int64Array, most: int
) -> Iterator[tuple[Int64Array, Int64Array]]:
    """The documents and offsets of a match that cannot be split, as in a long run of one byte."""
    collection = engine.collection
    with collection.shards[shard].naming_errors():
        for offset in follow(engine.searchers[shard], match, most):
            document = np.zeros_like(offset)
            _resolve(collection, shard, document, offset)
            yield document, offset


def _blank(collection: Collection, hits: int) -> tuple[Int64Array, Int64Array]:
    """Documents and offsets. Those of a single text are zeros, whose pages are never touched."""
    documents = np.zeros(hits, np.int64) if collection.count == 1 else _column(hits)
    return documents, _column(hits)


def _column(hits: int) -> Int64Array:
    """A large one lies in whole huge pages, since each small page costs as much as fifty hits."""
    if 8 * hits <= HUGE_PAGE:
        return np.empty(hits, np.int64)
    room = np.empty(hits + 2 * HUGE_PAGE // 8, np.int64)
    return room[-room.ctypes.data % HUGE_PAGE // 8 :][:hits]


def _locate_rows(
    collection: Collection,
    searcher: Searcher,
    shard: int,
    rows: Int64Array,
    document: Int64Array,
    offset: Int64Array,
) -> None:
    with collection.shards[shard].naming_errors():
        searcher.locate(rows, offset)
    _resolve(collection, shard, document, offset)


def _resolve(collection: Collection, shard: int, document: Int64Array, offset: Int64Array) -> None:
    if collection.count > 1:
        first = collection.first_documents[shard]
        collection.shards[shard].documents.resolve(offset, document, first)


def _split(engine: Engine, matches: Matches, size: int) -> Int64Array:
    """The rows of `matches`, in matches that are small beside `size` where that is possible."""
    if matches.counts.max(initial=0) <= size:
        return matches.rows
    return engine.collection.layouts[matches.shard].split(matches.rows, size // 8 + 1)


def spans(counts: Int64Array, most: int) -> Iterator[tuple[slice, int]]:
    """Cut `counts` into intervals that sum to at most `most`, or are one larger count."""
    ends = counts.cumsum()
    start = done = 0
    while start < len(ends):
        stop = max(int(ends.searchsorted(done + most, "right")), start + 1)
        total = int(ends[stop - 1]) - done
        yield slice(start, stop), total
        start, done = stop, done + total


def _select(matches: Matches, which: slice | Int64Array) -> Matches:
    return Matches(matches.shard, *(column[which] for column in matches[1:]))


def _of_patterns(matches: Matches, first: int, stop: int) -> Matches:
    return _select(matches, slice(*matches.queries.searchsorted([2 * first, 2 * stop])))


def next_batch(patterns: Iterator[BytesLike], grain: int) -> list[BytesLike]:
    batch: list[BytesLike] = []
    symbols = 0
    while len(batch) < _BATCH_PATTERNS * grain and symbols < _BATCH_SYMBOLS * grain:
        # Doubling steps find out how long the patterns are before many are held.
        more = list(islice(patterns, min(len(batch) + 1, 4096)))
        if not more:
            break
        batch += more
        symbols += len(more) * typical_length(more)
    return batch


def with_context(engine: Engine, hits: Hits, request: Request) -> Hits:
    if request.context is not None:
        from bwtx.index.query.flanks.substrings import add_context

        add_context(engine, hits, request.context)
    return hits


def _context_bytes(engine: Engine, context: int) -> int:
    return _CONTEXT_BYTES + min(2 * context, engine.collection.longest)


def check_memory(engine: Engine, total: float, context: int | None, copies: int = 1) -> None:
    each = copies * (_HIT_BYTES + _TURNED_BYTES * engine.collection.has_turned) + (
        0 if context is None else _context_bytes(engine, context)
    )
    needed = total * each
    if needed > _ALWAYS_FITS and needed > available_memory():
        raise _too_many(int(total))


def _too_many(total: int) -> BwtxError:
    return BwtxError(
        f"{total:,} hits do not fit in memory: set a limit, or stream them with iter_locate"
    )
