"""Where patterns occur."""

from collections.abc import Iterator

from bwtx._buffers import BytesLike
from bwtx.index.arguments import Patterns, Texts, one_pattern
from bwtx.index.queries.base import Open, closed, name_patterns
from bwtx.index.query.locating import locate_few
from bwtx.index.results.hits import Hits


class Locating(Open):
    def locate(
        self,
        pattern: BytesLike,
        limit: int | None = None,
        *,
        both_strands: bool | None = None,
        context: int | None = None,
        matched: bool = False,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> Hits:
        """Where `pattern` occurs: a search, and then a few memory accesses for each hit.

        Args:
            limit: Find only this many hits, and do only their work. None that is left out is
                nearer than one that is found; beyond that, which ones is not promised.
            both_strands: Also find the reverse complement, in forward coordinates.
            context: Also extract this many bytes on either side of each hit.
            matched: Also give the text of each hit.
        """
        namer, pattern = self._namer or closed(), one_pattern(pattern)
        is_plain = limit is context is mismatches is edits is exact_end is None
        if is_plain and not (matched or degenerate or ignore_case or self._cluster):
            both = self._both_strands if both_strands is None else both_strands
            if not (self._mixes_t_and_u if both else self._has_turned):
                hits = locate_few(self._open, pattern, both)
                if hits is not None:
                    return namer.name(hits)
        asking = self._asking(
            None, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        return namer.name(asking.locate([pattern], limit, context, matched))

    def locate_many(
        self,
        patterns: Patterns,
        limit: int | None = None,
        threads: int | None = None,
        *,
        both_strands: bool | None = None,
        context: int | None = None,
        matched: bool = False,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> Hits:
        """`locate` for a batch, with `limit` for each pattern. Every hit is held in memory."""
        namer, texts = self._namer or closed(), Texts(patterns)
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        hits = asking.naming(texts).locate(texts.whole(), limit, context, matched)
        return namer.name(name_patterns(texts, hits))

    def iter_locate(
        self,
        patterns: Patterns,
        limit: int | None = None,
        threads: int | None = None,
        *,
        both_strands: bool | None = None,
        context: int | None = None,
        matched: bool = False,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> Iterator[Hits]:
        """`locate_many` in bounded memory, for any number of patterns and hits.

        Each Hits covers consecutive patterns, and `hits.pattern` counts from the very first.
        """
        namer, texts = self._namer or closed(), Texts(patterns)
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        chunks = asking.naming(texts).stream(iter(texts), limit, context, matched)
        return (namer.name(name_patterns(texts, hits)) for hits in chunks)
