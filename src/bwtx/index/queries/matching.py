"""Which parts of long queries occur."""

import os
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Literal

import numpy as np

import bwtx  # For annotations that `get_type_hints` can read, of types that are slow to load.
from bwtx._buffers import BytesLike, Int64Array
from bwtx._numbers import optional_number, whole_number
from bwtx.errors import BwtxError
from bwtx.index.arguments import Patterns, Texts, given_queries, text_bytes
from bwtx.index.layouts.interface import Progress
from bwtx.index.queries.base import Open, closed, is_by_file
from bwtx.index.query import naming
from bwtx.index.results.mems import Coverage, Mems
from bwtx.index.results.table import Lookup, Table
from bwtx.io.paths import PathLike

if TYPE_CHECKING:
    from bwtx.index.query.smem import matching


class Matching(Open):
    def mems(
        self,
        queries: Patterns | os.PathLike[str],
        min_length: int = 19,
        *,
        both_strands: bool | None = None,
        positions: int | None = None,
        threads: int | None = None,
    ) -> Mems:
        """The substrings of each query that occur, and lie inside no longer one that does.

        Costs a few steps a symbol, plus the lengths of the matches, which may overlap.

        Args:
            queries: Texts, or the `Path` of a file or folder of them.
            min_length: Leave out shorter matches, which saves time.
            both_strands: A substring also occurs if its reverse complement does.
            positions: Also locate up to this many places of each match.
        """
        from bwtx.index.query.smem import matching

        namer, texts = self._namer or closed(), given_queries(queries)
        request = _mems_request(min_length, self._strands_of_mems(both_strands), positions)
        found = matching.find_mems(self._engine(threads), iter(texts), request)
        return _named_mems(namer, texts, found)

    def iter_mems(
        self,
        queries: Patterns | os.PathLike[str],
        min_length: int = 19,
        *,
        both_strands: bool | None = None,
        positions: int | None = None,
        threads: int | None = None,
    ) -> Generator[Mems, None, None]:
        """`mems` for any number of queries, a few at a time. `query` counts from the very first."""
        from bwtx.index.query.smem import matching

        namer, texts = self._namer or closed(), given_queries(queries)
        request = _mems_request(min_length, self._strands_of_mems(both_strands), positions)
        chunks = matching.stream_mems(self._engine(threads), iter(texts), request)
        return (_named_mems(namer, texts, found) for found in chunks)

    def matching_statistics(
        self, query: BytesLike, *, both_strands: bool | None = None, threads: int | None = None
    ) -> Int64Array:
        """For each position of `query`, the length of the longest match that starts there."""
        from bwtx.index.query.smem import matching

        text = text_bytes(query, "the query")
        return matching.matching_statistics(
            self._engine(threads), text, self._strands_of_mems(both_strands)
        )

    def coverage_by_document(self, found: Mems, *, threads: int | None = None) -> Coverage:
        """How much of each query is covered by those of its `mems` that each document holds.

        It costs a streamed locate of every match.
        """
        return self._coverage(found, "document", threads)

    def coverage_by_file(self, found: Mems, *, threads: int | None = None) -> Coverage:
        """`coverage_by_document`, with the documents that came from one file taken together."""
        return self._coverage(found, "file", threads)

    def iter_coverage(
        self, found: Mems, by: Literal["file", "document"] = "file", *, threads: int | None = None
    ) -> Iterator[Table]:
        """The rows of `coverage_by_file` or `coverage_by_document`, a few queries at a time."""
        from bwtx.index.query.smem.coverage import stream_coverage

        if not isinstance(found, Mems):
            raise BwtxError(f"expected the result of mems, not {type(found).__name__}")
        namer = self._namer or closed()
        parts = stream_coverage(self._engine(threads), found, is_by_file(by))
        return (namer.name(Table(part._asdict()), found) for part in parts)

    def filter(
        self,
        input: PathLike,
        mates: PathLike | None = None,
        *,
        output: PathLike,
        mates_output: PathLike | None = None,
        keep: Literal["known", "new"],
        min_length: int = 31,
        min_coverage: float = 0,
        interleaved: bool | None = None,
        format: str = "auto",
        field: str | Iterable[str] = (),
        id_field: str | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> "bwtx.Filtered":
        """Write the reads or rows of a file that are known, or the others, as they were read.

        A record is known if it has a match of `min_length` symbols or more, and such matches cover
        `min_coverage` percent of it. A pair is known if either mate is. On nucleotides both strands
        count, and N matches nothing.

        Args:
            keep: Which records to write: "known" or "new".
            output: Compressed as its suffix says. Without `mates_output`, mates are interleaved.
            interleaved: Whether each read of `input` is followed by its mate. By default, it is if
                the first two have one name, but for /1 and /2.
            format, field, id_field, progress: As in `from_files`. Names decide nothing here.
        """
        from bwtx.index.query.filter.screening import Screen
        from bwtx.index.query.filter.splitting import filter_records
        from bwtx.io.read.files.settings import Reading

        reading = Reading(format, field=field, id_field=id_field)  # type: ignore[arg-type]
        screen = Screen(engine := self._engine(threads), min_length, min_coverage)
        paths = (input, mates), (output, mates_output)
        return filter_records(engine, screen, *paths, keep, reading, interleaved, progress)

    def _strands_of_mems(self, both_strands: bool | None) -> bool:
        self._open.check_strands_agree()
        if self._both_strands and not (both_strands or both_strands is None):
            raise BwtxError("an index built with both strands finds maximal matches only on both")
        return self._both_strands or bool(both_strands)

    def _coverage(
        self, found: Mems, by: Literal["file", "document"], threads: int | None
    ) -> Coverage:
        parts = self.iter_coverage(found, by, threads=threads)
        columns = np.hstack([[part[name] for name in Coverage._fields] for part in parts])
        return (self._namer or closed()).name(Coverage(*columns), found)


def _named_mems(namer: naming.Namer, texts: Texts, found: Mems) -> Mems:
    if texts.names:
        names = texts.take_names(found.queries.start, found.queries.stop)
        found._names = {"query_name": ("query", Lookup.of(names))}
    if found.positions is not None:
        namer.name(found.positions)
    return found


def _mems_request(min_length: int, both_strands: bool, positions: int | None) -> "matching.Request":
    from bwtx.index.query.smem import matching

    least = whole_number(min_length, "min_length", 1)
    return matching.Request(least, both_strands, optional_number(positions, "positions"))
