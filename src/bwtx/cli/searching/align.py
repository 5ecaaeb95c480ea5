"""`bwtx align`."""

from collections.abc import Callable, ItemsView, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

import bwtx
from bwtx.cli import options
from bwtx.cli.rows import Printer, Style, matrix_option, print_rows, row_options, strand_labels
from bwtx.cli.searching.patterns import running_options
from bwtx.cli.searching.queries import query_options, read_queries
from bwtx.cli.terminal import show_progress
from bwtx.index.results.table import Column, Labels
from bwtx.io.read.documents import Document

_BLAST = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_PAF = (
    "query query_length query_start query_end strand document document_length start end matches "
    "length quality NM AS cg"
)
_NO_QUALITY = 255


@options.command
@options.index_argument
@query_options
@options.percentage_option(
    "--min-identity", default=80, help="The least share of an alignment's columns that match."
)
@options.percentage_option(
    "--min-coverage", default=80, help="The least share of the query that an alignment covers."
)
@options.flag(
    "--best",
    help="Where several queries align to one place, keep only the best. --matrix then leaves out "
    "those that are best nowhere.",
)
@options.flag("--paf", help="Print instead PAF, with a CIGAR.")
@options.flag(
    "--alleles",
    help="Print instead each distinct sequence that aligns, on the query's strand: query, "
    "identity, coverage, count and sequence; commonest first.",
)
@options.flag(
    "--by-document",
    help="Print instead each query, each document that it aligns to, the number of alignments, and "
    "their best identity.",
)
@options.flag("--by-file", help="Like --by-document, for the files that were indexed.")
@matrix_option
@row_options
@running_options
@options.implied_flag("--both-strands")
def align(
    path: str,
    queries: Sequence[str],
    paf: bool,
    scheduler: str | None,
    no_verify: bool,
    **search: Any,
) -> None:
    """Print where genes, plasmids or long reads align, on either strand.

    The columns are BLAST's twelve: query, document, identity, length, mismatches, gaps, the start
    and end in the query and in the document (from 1, inclusive), E-value and bit score.

    Examples:
      bwtx align genomes.bwtx genes.fa --min-identity 90
      bwtx align genomes.bwtx resfinder.fa --best --by-file --matrix
      bwtx align genomes.bwtx spike.fa --alleles
    """
    summaries = {name: search[name] for name in ("alleles", "by_document", "by_file")}
    options.check_one_output(paf=paf, **summaries)
    names = (_PAF if paf else _BLAST).split()
    if search["alleles"]:
        names = ["query", "identity", "coverage", "count", "sequence"]
    elif any(summaries.values()):
        names = ["query", "file" if search["by_file"] else "document", "alignments", "identity"]
    style = Style.take(search)
    records = _Records(read_queries("align", path, queries, search))
    with (
        bwtx.Index.open(path, verify=not no_verify, scheduler=scheduler) as index,
        print_rows(index, names, style) as printer,
        show_progress("queries aligned", beside_output=True) as progress,
        closing(index.iter_align(records, **search)) as tables,
    ):
        rows = _Rows(printer, style.as_json, index.documents.length)
        for found in tables:
            labels = Labels(records.names_of(found.queries), found.query - found.queries.start)
            if search["best"] and style.matrix:
                _, firsts, places = np.unique(found.query, return_index=True, return_inverse=True)
                labels = Labels(labels[firsts].tolist(), places)
            if any(summaries.values()):
                printer.write(labels, *rows.summary(found))
            else:
                printer.write(labels, *(rows.paf if paf else rows.blast)(found))
            progress("queries aligned", found.queries.stop, None)
            del found  # Or closing the index would decode its names for it.


class _Records(ItemsView[str, bytes]):
    """Named queries, as they are read. Unlike a mapping's, the names may repeat."""

    def __init__(self, documents: Iterable[Document]) -> None:
        self._documents, self._first = documents, 0
        self._names: list[str] = []

    def __iter__(self) -> Iterator[tuple[str, bytes]]:
        for document in self._documents:
            self._names.append(document.name)
            yield document.name, b"".join(document.chunks)

    def names_of(self, queries: range) -> list[str]:
        """Earlier ones are forgotten."""
        del self._names[: queries.start - self._first]
        self._first = queries.start
        return self._names[: len(queries)]


class _Rows:
    """The columns after the query's name."""

    def __init__(self, printer: Printer, as_json: bool, lengths: NDArray[Any]) -> None:
        self._printer, self._as_json, self._lengths = printer, as_json, lengths

    def blast(self, found: "bwtx.Alignments") -> Iterator[Column]:
        yield self._printer.documents(found.document)
        yield self._figures(found.identity, "{:.3f}".format)
        yield from (found.length, found.mismatches, found.gap_opens)
        yield from (found.query_start + 1, found.query_stop)
        yield np.where(found.strand > 0, found.start + 1, found.stop)
        yield np.where(found.strand > 0, found.stop, found.start + 1)
        yield self._figures(found.evalue, lambda e: "0.0" if e < 1e-180 else f"{e:.2e}")
        yield self._figures(found.bit_score, lambda b: f"{int(b)}" if b > 99.9 else f"{b:.1f}")

    def paf(self, found: "bwtx.Alignments") -> Iterator[Column]:
        yield from (found.query_length, found.query_start, found.query_stop)
        yield strand_labels(found.strand)
        yield from (self._printer.documents(found.document), self._lengths[found.document])
        yield from (found.start, found.stop, found.matches, found.length)
        yield np.full(len(found), _NO_QUALITY)
        yield self._figures(found.length - found.matches, "NM:i:{}".format)
        yield self._figures(found.score.astype(np.int64), "AS:i:{}".format)
        cigars: Any = found.columns["cigar"]
        texts, places = cigars.decoded()
        yield Labels(texts if self._as_json else [f"cg:Z:{text}" for text in texts], places)

    def summary(self, found: "bwtx.Alignments") -> tuple[Column, ...]:
        identities = self._figures(found.identity, "{:.3f}".format)
        if "sequence" in (columns := found.columns):
            coverages = self._figures(found.coverage, "{:.3f}".format)
            return identities, coverages, columns["count"], columns["sequence"]
        sources = self._printer.files if "file" in self._printer.names else self._printer.documents
        return sources(found.document), found.alignments, identities

    def _figures(self, values: NDArray[Any], spell: Callable[[Any], str]) -> Column:
        """Copies share theirs, so each is spelled once. JSON gets numbers."""
        if self._as_json:
            return values
        distinct, places = np.unique(values, return_inverse=True)
        return Labels([spell(value) for value in distinct.tolist()], places)
