"""The input's own strand, in an index that stores some documents on the other.

A range of rows then holds hits of both strands, and only locating tells them apart.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bwtx._buffers import BytesLike, Int64Array
from bwtx._groups import places_in_groups
from bwtx.index.query import locating
from bwtx.index.query.asking import Asking
from bwtx.index.query.flanks.spellings import Variant, ranked
from bwtx.index.results.hits import FlankedSpelling, Hits, Spelling, join_hits


class PlusStrand(Asking):
    """Asks for both strands, and drops the hits on the minus strand."""

    def counts(self, patterns: list[BytesLike]) -> Int64Array:
        totals = np.zeros(len(patterns), np.int64)
        for hits in self.stream(iter(patterns), None, None, False):
            np.add.at(totals, hits.pattern, 1)
        return totals

    def spellings(self, patterns: list[BytesLike]) -> Iterator[list[Spelling]]:
        return (
            [Spelling(*each[:3]) for each in some] for some in self.flanked_spellings(patterns, 0)
        )

    def flanked_spellings(
        self, patterns: list[BytesLike], width: int
    ) -> Iterator[list[FlankedSpelling]]:
        tallies = [Counter[Variant]() for _ in patterns]
        for hits in self.stream(iter(patterns), None, width, True):
            texts = (each or () for each in (hits.matched, hits.before, hits.after))
            variants = zip(hits.distance.tolist(), *texts, strict=True)
            for pattern, variant in zip(hits.pattern.tolist(), variants, strict=True):
                tallies[pattern][variant] += 1
        return map(ranked, tallies)

    def locate(
        self, patterns: list[BytesLike], limit: int | None, context: int | None, matched: bool
    ) -> Hits:
        request, chunks, total = self._request(limit, context), [], 0
        for hits in self.stream(iter(patterns), limit, None, matched):
            chunks.append(hits)
            total += len(hits)
            locating.check_memory(self.engine, total, request.context, copies=5)
        return locating.with_context(self.engine, join_hits(chunks, matched), request)

    def stream(
        self, patterns: Iterator[BytesLike], limit: int | None, context: int | None, matched: bool
    ) -> Iterator[Hits]:
        request = self._request(limit, context)
        both = super().stream(patterns, None, None, matched)
        chunks = (hits._select(np.flatnonzero(hits.strand > 0)) for hits in both)
        most = locating.chunk_hits(self.engine, request.context)
        return (
            locating.with_context(self.engine, hits._select(places), request)
            for hits in (
                chunks if request.limit is None else _nearest(chunks, request.limit, matched)
            )
            for first in range(0, len(hits), most)
            for places in [np.arange(first, min(first + most, len(hits)))]
        )


def _nearest(chunks: Iterator[Hits], limit: int, matched: bool) -> Iterator[Hits]:
    """So many hits of each pattern. Those of a chunk's last pattern wait, as it may go on."""
    waiting = join_hits([], matched)
    for chunk in filter(len, chunks):
        hits = join_hits([waiting, chunk], matched)
        order = np.lexsort((hits.distance, hits.pattern))
        patterns = hits.pattern[order]
        is_kept = places_in_groups(patterns) < limit
        is_last = patterns == patterns[-1]
        yield hits._select(order[is_kept & ~is_last])
        waiting = hits._select(order[is_kept & is_last])
    yield waiting
