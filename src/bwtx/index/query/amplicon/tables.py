"""What `amplicon` returns."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bwtx._buffers import Int64Array
from bwtx._numbers import whole_number
from bwtx.errors import BwtxError
from bwtx.index.query.amplicon.mistakes import Mistakes
from bwtx.index.query.amplicon.products import NO_PROBE, Products, pair_sites, read_products
from bwtx.index.query.amplicon.reasons import Report
from bwtx.index.query.amplicon.sites import Axis, Sites, check_lengths, find_sites
from bwtx.index.query.approximate.distance import ErrorModel
from bwtx.index.query.engine import Engine
from bwtx.index.query.naming import files_of
from bwtx.index.results.table import Column, Labels, Matrix, Table
from bwtx.index.store.collection import Collection
from bwtx.index.store.documents.repeats import unique_names
from bwtx.io.read.patterns.assays import PROBE, Assay


class Wanted(NamedTuple):
    sequences: bool
    alleles: bool
    by_file: bool
    by_document: bool


def amplify(
    engine: Engine, model: ErrorModel, assays: Sequence[Assay], max_length: int, wanted: Wanted
) -> Iterator[Table]:
    """At least one table, and whole assays in each. The arguments are checked at once."""
    if len(chosen := [name for name, value in wanted._asdict().items() if value]) > 1:
        raise BwtxError(f"give either {chosen[0]} or {chosen[1]}")
    max_length = whole_number(max_length, "max_length", 1)
    check_lengths([oligo for assay in assays for oligo in assay.oligos], model.errors)
    _ = engine.collection.complement  # Only nucleotides have one.
    axis, names = Axis(engine.collection), [assay.name for assay in assays]
    has_probe = np.array([any(oligo.role == PROBE for oligo in each.oligos) for each in assays])
    report = None
    if wanted.by_file or wanted.by_document:
        report = Report(engine, model, axis, max_length, wanted.by_file)
    rows_each = len(report.documents) if report else 0
    mistakes = Mistakes(names, min(max_length, axis.length))

    def table(sites: Sites) -> Table:
        some = slice(sites.assays.start, sites.assays.stop)
        found = pair_sites(sites, axis, max_length, has_probe[some], names[some.start])
        mistakes.note(sites, found)
        if report:
            assay = np.arange(len(sites.assays)).repeat(rows_each)
            columns = report.columns(assays[some], sites, found)
        else:
            if has_probe[some].any():
                found = found.take(found.mismatches != NO_PROBE)
            assay = sites.assay.take(found.left)
            if wanted.alleles:
                assay, columns = _alleles(assay, *read_products(engine, sites, found))
            else:
                columns = _places(sites, found)
            if wanted.sequences:
                columns["product"] = Labels(*read_products(engine, sites, found))
        assay += some.start
        return Table({"assay": assay, "assay_name": Labels(names, assay), **columns})

    def tables() -> Iterator[Table]:
        yield from map(table, find_sites(engine, model, assays, rows_each))
        mistakes.warn()

    return tables()


def _places(sites: Sites, found: Products) -> dict[str, Column]:
    places = dict(zip(("document", "start", "stop"), found.intervals(sites), strict=True))
    return {
        **places,
        "mismatches": found.mismatches,
        "strand": 1 - 2 * found.is_minus.view(np.int8),
    }


def _alleles(
    assay: Int64Array, texts: list[bytes], numbers: Int64Array
) -> tuple[Int64Array, dict[str, Column]]:
    ranked = sorted(range(len(texts)), key=texts.__getitem__)
    keys, counts = np.unique(assay * len(texts) + np.argsort(ranked)[numbers], return_counts=True)
    assay, rank = np.divmod(keys, max(len(texts), 1))
    order = np.lexsort((-counts, assay))
    products = Labels([texts[number] for number in ranked], rank[order])
    return assay[order], {"count": counts[order], "product": products}


def as_matrix(collection: Collection, report: Table, by_file: bool) -> Matrix:
    documents = report.document[report.assay == 0]
    title, rows = "document_name", collection.names
    if by_file:
        title, rows = "file", files_of(collection, documents)
    names = unique_names([title, *report.assay_name[:: len(documents)]])[1:]
    return Matrix(title, Labels(list(rows)), names, report.products.reshape(len(names), -1).T)


def joined(tables: Sequence[Table]) -> Table:
    parts = [table._columns() for table in tables]
    return Table({name: _joined([part[name] for part in parts]) for name in parts[0]})


def _joined(parts: list[Any]) -> Column:
    if not isinstance(parts[0], Labels):
        return np.concatenate(parts)
    if all(part.texts is parts[0].texts for part in parts):
        return Labels(parts[0].texts, np.concatenate([part.numbers for part in parts]))
    firsts = np.cumsum([0, *(len(part.texts) for part in parts)])
    numbers = [part.numbers + first for part, first in zip(parts, firsts, strict=False)]
    return Labels([text for part in parts for text in part.texts], np.concatenate(numbers))
