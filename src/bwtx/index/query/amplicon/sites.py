"""Where the oligos of assays fit, a few assays at a time."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx._memory import available_memory
from bwtx.errors import BwtxError
from bwtx.index.query import locating
from bwtx.index.query.approximate.distance import ErrorModel
from bwtx.index.query.approximate.search import Search
from bwtx.index.query.engine import Engine
from bwtx.index.store.collection import Collection
from bwtx.io.read.patterns.assays import PROBE, Assay, Oligo

SPELLED_AT_ONCE = 1 << 10  # Assays.
_BYTES_EACH = 200  # For a site or a product, while it is worked on.
_ALWAYS_FIT = 1 << 19
_MOST_NEAR = 3  # Mismatches in a near site. One more would cost as much as all the rest.


class Axis:
    """The documents end to end, and again for each assay, so that one number places a site."""

    def __init__(self, collection: Collection) -> None:
        self.stops = (collection.lengths + 1).cumsum() - 1
        self.starts = self.stops - collection.lengths
        self.length = int(self.stops[-1]) + 1


class Sites(NamedTuple):
    """In the order in which they were located."""

    assays: range
    assay: Int64Array  # From the first of those.
    role: NDArray[np.int8]
    document: Int64Array
    offset: Int64Array
    length: Int64Array
    is_minus: NDArray[np.bool_]
    distance: Int64Array

    def take(self, rows: NDArray[np.bool_] | Int64Array) -> "Sites":
        columns: Any = (column[rows] for column in self[1:])
        return Sites(self.assays, *columns)


def join_sites(parts: Sequence[Sites]) -> Sites:
    columns: Any = map(np.concatenate, zip(*(part[1:] for part in parts), strict=True))
    return Sites(parts[0].assays, *columns)


def find_sites(
    engine: Engine, model: ErrorModel, assays: Sequence[Assay], rows_each: int
) -> Iterator[Sites]:
    """The fewer at a time, the more rows the caller makes for each assay."""
    for first in range(0, len(assays), SPELLED_AT_ONCE):
        some = assays[first : first + SPELLED_AT_ONCE]
        # Nothing extends a probe's end.
        searches = [
            (number, oligo, model._replace(exact_end=0) if oligo.role == PROBE else model)
            for number, assay in enumerate(some)
            for oligo in assay.oligos
        ]
        table, texts = _spell(engine, searches)
        totals = np.bincount(table[0], table[-1], len(some)).astype(np.int64)
        for span, _ in locating.spans(totals + rows_each, locating.chunk_hits(engine, None)):
            check_room(int(totals[span].sum()), f"sites of {some[span.start].name}")
            rows = slice(*table[0].searchsorted([span.start, span.stop]))
            numbers = range(first + span.start, first + span.stop)
            own = np.vstack((table[0, rows] - span.start, table[1:, rows]))
            yield _locate(engine, numbers, own, texts[rows])


def find_near_sites(
    engine: Engine, model: ErrorModel, assays: Sequence[Assay], wanted: Int64Array
) -> Iterator[Sites]:
    """For the wanted assays: sites that differ, but hold no N, and are still unlikely by chance."""
    searches = []
    for number in wanted.tolist():
        for oligo in assays[number].oligos:
            bases = sum(map(oligo.sequence.count, b"ACGTU"))
            errors = max(min((bases - 8) // 3, _MOST_NEAR), model.errors)
            searches.append((number, oligo, model._replace(errors=errors, exact_end=0)))
    table, texts = _spell(engine, searches)
    rows = np.flatnonzero((table[3] > 0) & np.array([b"N" not in t.upper() for t in texts], bool))
    for span, _ in locating.spans(table[-1, rows], locating.chunk_hits(engine, None)):
        some = [texts[row] for row in rows[span].tolist()]
        yield _locate(engine, range(len(assays)), table[:, rows[span]], some)


def check_lengths(oligos: Sequence[Oligo], mismatches: int) -> None:
    shortest = min(oligos, key=lambda oligo: len(oligo.sequence))
    if len(shortest.sequence) <= mismatches:
        raise BwtxError(
            f"{shortest.name} would match everywhere: mismatches must be less than its length, "
            f"{len(shortest.sequence)}"
        )


def check_room(count: int, what: str) -> None:
    if count > _ALWAYS_FIT and count * _BYTES_EACH > available_memory():
        raise BwtxError(f"the {count:,} {what} do not fit in memory: allow fewer mismatches")


def _locate(engine: Engine, assays: range, table: Int64Array, texts: list[bytes]) -> Sites:
    hits = locating.locate_patterns(engine, [*texts], locating.Request())
    assay, role, minus, distance, _ = table
    return Sites(
        assays,
        assay.take(hits.pattern),
        role.astype(np.int8).take(hits.pattern),
        hits.document,
        hits.offset,
        hits.length,
        (minus > 0).take(hits.pattern) ^ (hits.strand < 0),
        distance.take(hits.pattern),
    )


def _spell(
    engine: Engine, searches: list[tuple[int, Oligo, ErrorModel]]
) -> tuple[Int64Array, list[bytes]]:
    """Rows of assay, role, strand, distance and count, by assay; and the spellings."""
    tables, texts = [np.empty((5, 0), np.int64)], []
    for model in dict.fromkeys(own for _, _, own in searches):
        oligos = [(n, oligo.role, oligo.sequence) for n, oligo, own in searches if own == model]
        *owners, sequences = zip(*oligos, strict=True)
        for found in Search(engine, model, True).spell([*sequences], 0, None):
            of_oligo = np.take(owners, found.queries >> 1, axis=1)
            tables.append(np.vstack([of_oligo, found.queries & 1, *found[1:3]]))
            texts += found.texts
    table = np.hstack(tables)
    order = table[0].argsort(kind="stable")
    return table[:, order], [texts[row] for row in order.tolist()]
