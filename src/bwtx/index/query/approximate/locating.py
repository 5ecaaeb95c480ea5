"""From spellings to hits. Each spelling is located like any exact pattern."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import BytesLike, Int64Array
from bwtx._groups import places_in_groups
from bwtx.index.query import locating
from bwtx.index.query.approximate.distance import MOST_EDITS
from bwtx.index.query.approximate.search import Search, whole_patterns
from bwtx.index.query.approximate.search_schemes import Spellings
from bwtx.index.query.approximate.sites import are_outermost
from bwtx.index.query.engine import Engine
from bwtx.index.query.exact import join_columns
from bwtx.index.query.locating import Request
from bwtx.index.results.hits import Hits, join_hits

COMPARED_AT_ONCE = 1 << 22  # Occurrences of one pattern's spellings, with edits.
_COMPARING_COPIES = 8  # The memory that comparing one takes, in hits.
STRIPE = 1 << 10  # The text is dealt out to the shares in intervals of this length.
_LONGEST_OVERHANG = 2 * MOST_EDITS  # Of a spelling, before one that it holds.


def locate_patterns(
    search: Search, patterns: list[BytesLike], request: Request, matched: bool
) -> Hits:
    found = list(search.spell(patterns, 0, request.limit))
    total = sum(int(spellings.hits.sum()) for spellings in found)
    locating.check_memory(search.engine, total, request.context, copies=3)
    chunks = [hits for spellings in found for hits in _locate(search, spellings, request, matched)]
    return locating.with_context(search.engine, join_hits(chunks, matched), request)


def stream_patterns(
    search: Search, patterns: Iterator[BytesLike], request: Request, matched: bool
) -> Iterator[Hits]:
    first = 0
    while batch := locating.next_batch(patterns, search.engine.grain):
        for spellings in search.spell(batch, first, request.limit):
            for hits in _locate(search, spellings, request, matched):
                yield locating.with_context(search.engine, hits, request)
        first += len(batch)


def _locate(search: Search, found: Spellings, request: Request, matched: bool) -> Iterator[Hits]:
    """Whole patterns at a time, unless one alone has too many hits for that."""
    engine, most = search.engine, locating.chunk_hits(search.engine, request.context)
    for part, total in whole_patterns(found, most):
        if (part.hits < part.counts).any():
            # A limit bounds the work by itself, and its hits must come nearest first.
            shares = -(-total // COMPARED_AT_ONCE) if request.limit is None else 1
            for share in range(shares):
                hits, kept = _sites(engine, part, share, shares)
                for first in range(0, len(kept), most):
                    yield _label(engine, hits, part, kept[first : first + most], matched)
                del hits, kept
            continue
        for hits in _occurrences(engine, part, most):
            order = None if request.limit is None else hits.pattern.argsort(kind="stable")
            yield _label(engine, hits, part, order, matched)


def _occurrences(engine: Engine, found: Spellings, most: int) -> Iterator[Hits]:
    """Their `pattern` is the number of a spelling."""
    return locating.stream_batch(engine, [*found.texts], 0, Request(own_limits=found.counts), most)


def _sites(engine: Engine, found: Spellings, share: int, shares: int) -> tuple[Hits, Int64Array]:
    """Occurrences, and which are the hits in one share of the text: by spelling, as many as wanted.

    All are located again for each share, so that only those in it are ever held.
    """

    def are_in_share(hits: Hits, ahead: int = 0) -> NDArray[np.bool_]:
        return np.equal((hits.document + (hits.offset + ahead) // STRIPE) % shares, share)

    locating.check_memory(engine, int(found.counts.sum()) // shares, None, _COMPARING_COPIES)
    parts = []
    for hits in _occurrences(engine, found, locating.CHUNK_HITS * engine.grain):
        near = np.flatnonzero(are_in_share(hits) | are_in_share(hits, _LONGEST_OVERHANG))
        queries = 2 * hits.pattern + (hits.strand < 0)
        parts.append(tuple(c[near] for c in (hits.document, hits.offset, queries, hits.length)))
    document, offset, queries, lengths = join_columns(parts)
    del parts
    hits, spellings = Hits(document, offset, queries, np.ones_like(queries), lengths), queries >> 1
    kept = are_outermost(found.queries[spellings], document, offset, offset + lengths)
    kept = kept[are_in_share(hits)[kept]]
    kept = kept[spellings[kept].argsort(kind="stable")]
    spellings = spellings[kept]
    return hits, kept[places_in_groups(spellings) < found.hits[spellings]]


def _label(
    engine: Engine, hits: Hits, found: Spellings, kept: Int64Array | None, matched: bool
) -> Hits:
    """Turn hits of spellings, or those that are `kept`, into hits of their patterns."""
    chosen = slice(None) if kept is None else kept
    spellings = hits.pattern[chosen]
    turned = hits.strand[chosen] < 0 if engine.collection.has_turned else None
    keys = spellings if turned is None else 2 * spellings + turned
    edges = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    rows = spellings[edges[:-1]]
    labelled = Hits(
        hits.document[chosen],
        hits.offset[chosen],
        found.queries[rows] if turned is None else found.queries[rows] ^ turned[edges[:-1]],
        np.diff(edges),
        hits.length[chosen][edges[:-1]],
        found.distances[rows],
    )
    if matched:
        labelled.matched = texts = [found.texts[spelling] for spelling in spellings.tolist()]
        for hit in () if turned is None else np.flatnonzero(turned).tolist():
            texts[hit] = engine.collection.turn(texts[hit], int(labelled.document[hit]))
    return labelled
