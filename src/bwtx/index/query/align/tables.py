"""What `align` returns: alignments, alleles, or who carries what."""

import os
import re
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError
from bwtx.index.arguments import Patterns, given_queries
from bwtx.index.query import naming
from bwtx.index.query.align.found import Floats, Found, join_found
from bwtx.index.query.align.queries import Thresholds, batches
from bwtx.index.query.align.search import Search
from bwtx.index.query.align.statistics import bit_scores, e_values
from bwtx.index.query.engine import Engine
from bwtx.index.results.alignments import Alignments
from bwtx.index.results.hits import Hits
from bwtx.index.results.table import Column, Labels, Lookup, Matrix
from bwtx.index.store.collection import Collection
from bwtx.index.store.nucleotides import respelling

HELD_FOR_BEST = 1 << 21  # Alignments, beyond which those already outdone are dropped.


class Request(NamedTuple):
    min_identity: float
    min_coverage: float
    best: bool
    alleles: bool
    by_file: bool
    by_document: bool


class Tables:
    """One call of `align` or `iter_align`."""

    def __init__(
        self,
        engine: Engine,
        namer: naming.Namer,
        queries: Patterns | os.PathLike[str],
        request: Request,
    ):
        if sum(map(bool, request[3:])) > 1:
            raise BwtxError("give only one of alleles, by_file and by_document")
        self._collection, self._namer, self._request = engine.collection, namer, request
        self._texts = given_queries(queries, may_be_one=True)
        thresholds = Thresholds.checked(*request[:2])
        found = Search(engine, request.alleles).stream(
            batches(self._texts, thresholds, engine.grain)
        )
        self._found = _best(found) if request.best else found

    def stream(self) -> Generator[Alignments, None, None]:
        return self._tables(self._found)

    def whole(self) -> Alignments:
        if any(self._request[3:]):
            (table,) = self._tables(found._replace(is_whole=False) for found in self._found)
        else:
            (table,) = self._tables([join_found(list(self._found))])
        return table

    def matrix(self) -> Matrix:
        if not (self._request.by_file or self._request.by_document):
            raise BwtxError("matrix goes with by_file or by_document")
        found = self.whole()
        shown, columns = np.array(found.queries), found.query
        if self._request.best:
            shown, columns = np.unique(columns, return_inverse=True)
        titles = [self._texts.names.get(number, str(number)) for number in shown.tolist()]
        documents = found.document.repeat(found.alignments)
        hits = Hits(documents, documents, 2 * columns, found.alignments, columns)
        return naming.count_matrix(self._collection, [hits], titles, self._request.by_file)

    def _tables(self, stream: Iterable[Found]) -> Generator[Alignments, None, None]:
        collection, request = self._collection, self._request
        if request.alleles:
            tables = _summarized(stream, _Alleles(collection))
        elif request.by_file or request.by_document:
            tables = _summarized(stream, _Carriers(collection, request.by_file))
        else:
            tables = (_alignments(collection, found.in_order()) for found in stream)
        for table in tables:
            if self._texts.names:
                names = self._texts.take_names(table.queries.start, table.queries.stop)
                table._names = {"query_name": ("query", Lookup.of(names))}
            yield table if request.alleles else self._namer.name(table)


def _best(stream: Iterator[Found]) -> Iterator[Found]:
    held: list[Found] = []
    size, most = 0, HELD_FOR_BEST
    for found in stream:
        held.append(found)
        if (size := size + len(found.rows)) > most:
            held = [join_found(held).best()]
            size = len(held[0].rows)
            most = max(most, 2 * size)
    yield join_found(held).best()


def _alignments(collection: Collection, found: Found) -> Alignments:
    distinct, rows = found.distinct, found.rows
    bits = bit_scores(distinct["twice_score"] // 2)
    chances = e_values(
        bits, distinct["query_length"], collection.total("symbols"), collection.count
    )
    counts = "query_start", "query_stop", "query_length", "length", "matches", "mismatches"
    cigars = Lookup(partial(_cigars, found.cigars), 2 * len(distinct))
    columns: dict[str, Column] = {
        "query": distinct["query"][rows],
        "document": found.documents,
        "start": found.starts,
        "stop": found.starts + distinct["span"][rows],
        "strand": np.where(found.minus, -1, 1).astype(np.int8),
        "identity": found.identities[rows],
        "coverage": found.coverages[rows],
        **{name: distinct[name][rows] for name in (*counts, "gap_opens")},
        "score": distinct["twice_score"][rows] / 2,
        "bit_score": bits[rows],
        "evalue": chances[rows],
        "cigar": Labels(cigars, 2 * rows + found.minus),
    }
    return Alignments(columns, found.queries)


def _cigars(along_query: list[bytes], numbers: Int64Array) -> list[str]:
    """Along the document. An odd number is that of an alignment on the minus strand."""
    operations = re.compile(r"\d+\D").findall
    each = ((number & 1, along_query[number >> 1].decode()) for number in numbers.tolist())
    return ["".join(operations(cigar)[::-1]) if minus else cigar for minus, cigar in each]


class _Alleles:
    def __init__(self, collection: Collection) -> None:
        self._spelling = respelling(collection.alphabet)
        self._rows: dict[tuple[int, bytes], tuple[int, float, float]] = {}

    def add(self, found: Found) -> None:
        counts = np.bincount(found.rows, minlength=len(found.distinct))
        columns = found.distinct["query"], counts, found.identities, found.coverages
        for sequence, query, count, *merits in zip(
            found.sequences, *(column.tolist() for column in columns), strict=True
        ):
            if count:
                before, *others = self._rows.get((query, sequence), (0, 0, 0))
                identity, coverage = max(merits, others)
                self._rows[query, sequence] = before + count, identity, coverage

    def take(self) -> dict[str, Column]:
        rows = [
            (query, -row[0], -row[1], text, row[2]) for (query, text), row in self._rows.items()
        ]
        self._rows = {}
        rows.sort()
        return {
            "query": np.array([row[0] for row in rows], np.int64),
            "identity": np.array([-row[2] for row in rows], float),
            "coverage": np.array([row[4] for row in rows], float),
            "count": np.array([-row[1] for row in rows], np.int64),
            "sequence": Labels([row[3].translate(self._spelling) for row in rows]),
        }


class _Carriers:
    def __init__(self, collection: Collection, by_file: bool) -> None:
        self._collection, self._by_file = collection, by_file
        self._bits = collection.count.bit_length()
        self._parts: list[tuple[Int64Array, Int64Array, Floats]] = []

    def add(self, found: Found) -> None:
        sources = found.documents
        if self._by_file:
            sources = self._collection.first_of_file[sources]
        keys = found.distinct["query"][found.rows] << self._bits | sources
        self._parts.append(_grouped(keys, np.ones_like(keys), found.identities[found.rows]))

    def take(self) -> dict[str, Column]:
        keys, counts, identities = _grouped(*map(np.concatenate, zip(*self._parts, strict=True)))
        self._parts = []
        queries, documents = np.divmod(keys, 1 << self._bits)
        return {
            "query": queries,
            "document": documents,
            "alignments": counts,
            "identity": identities,
        }


def _grouped(
    keys: Int64Array, counts: Int64Array, identities: Floats
) -> tuple[Int64Array, Int64Array, Floats]:
    order = keys.argsort()
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    totals = np.add.reduceat(counts[order], firsts)
    return keys[order[firsts]], totals, np.maximum.reduceat(identities[order], firsts)


def _summarized(stream: Iterable[Found], summary: _Alleles | _Carriers) -> Iterator[Alignments]:
    done, is_whole = 0, True
    for found in stream:
        summary.add(found)
        queries, is_whole = range(done, found.queries.stop), found.is_whole
        if is_whole:
            yield Alignments(summary.take(), queries)
            done = queries.stop
    if not is_whole:
        yield Alignments(summary.take(), queries)
