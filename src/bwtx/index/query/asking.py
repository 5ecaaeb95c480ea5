"""One count or locate: its patterns are cleaned, and searched exactly or approximately."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, Self

from bwtx._buffers import BytesLike, Int64Array
from bwtx._numbers import optional_number
from bwtx.index.arguments import Texts
from bwtx.index.query import locating
from bwtx.index.query.approximate.distance import EXACT, ErrorModel
from bwtx.index.query.cleaning import Cleaner
from bwtx.index.query.engine import Engine
from bwtx.index.query.exact import count_patterns
from bwtx.index.query.surprises import watching_case
from bwtx.index.results.hits import FlankedSpelling, Hits, Spelling

if TYPE_CHECKING:
    from bwtx.index.query.approximate.search import Search
    from bwtx.index.query.tallying import Tally


class Asking(NamedTuple):
    engine: Engine
    model: ErrorModel
    both_strands: bool
    cleaner: Cleaner | None  # None where patterns are literal.
    texts: Texts | None = None  # Whose names a warning gives.

    def naming(self, texts: Texts) -> Self:
        return self._replace(texts=texts)

    def counts(self, patterns: list[BytesLike]) -> Int64Array:
        if self.model == EXACT:
            return count_patterns(self.engine, self._clean(patterns), self.both_strands)
        return self._search().count(self._clean(patterns))

    def tallies(self, patterns: Iterator[BytesLike]) -> Iterator["Tally"]:
        from bwtx.index.query.tallying import by_document

        return by_document(self.engine.collection, self.stream(patterns, None, None, False))

    def count_by_document(self, pattern: bytes) -> dict[int, int]:
        (tally,) = self.tallies(iter([pattern]))
        return dict(zip(tally.document.tolist(), tally.count.tolist(), strict=True))

    def spellings(self, patterns: list[BytesLike]) -> Iterator[list[Spelling]]:
        return self._search().tally(self._clean(patterns))

    def flanked_spellings(
        self, patterns: list[BytesLike], width: int
    ) -> Iterator[list[FlankedSpelling]]:
        from bwtx.index.query.flanks.spellings import flanked_spellings

        return flanked_spellings(self._search(), self._clean(patterns), width)

    def locate(
        self, patterns: list[BytesLike], limit: int | None, context: int | None, matched: bool
    ) -> Hits:
        request = self._request(limit, context)
        if self.model == EXACT and not matched:
            return locating.locate_patterns(self.engine, self._clean(patterns), request)
        from bwtx.index.query.approximate.locating import locate_patterns

        return locate_patterns(self._search(), self._clean(patterns), request, matched)

    def stream(
        self, patterns: Iterator[BytesLike], limit: int | None, context: int | None, matched: bool
    ) -> Iterator[Hits]:
        request = self._request(limit, context)
        if self.cleaner is not None:
            patterns = self.cleaner.stream(patterns, self.texts, self.engine.grain)
        elif self._may_miss_case:
            patterns = watching_case(patterns)
        if self.model == EXACT and not matched:
            return locating.stream_patterns(self.engine, patterns, request)
        from bwtx.index.query.approximate.locating import stream_patterns

        return stream_patterns(self._search(), patterns, request, matched)

    def _clean(self, patterns: list[BytesLike]) -> list[BytesLike]:
        if self.cleaner is not None:
            return self.cleaner.clean(patterns, self.texts)
        return list(watching_case(patterns)) if self._may_miss_case else patterns

    @property
    def _may_miss_case(self) -> bool:
        return self.model.ignore_case and not self.engine.collection.alphabet.isascii()

    def _request(self, limit: int | None, context: int | None) -> locating.Request:
        return locating.Request(
            optional_number(limit, "limit"), self.both_strands, optional_number(context, "context")
        )

    def _search(self) -> "Search":
        from bwtx.index.query.approximate.search import Search

        return Search(self.engine, self.model, self.both_strands)
