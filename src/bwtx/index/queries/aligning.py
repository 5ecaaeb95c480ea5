"""Where genes, plasmids and long reads align."""

import os
from collections.abc import Generator

import bwtx  # For annotations that `get_type_hints` can read, of types that are slow to load.
from bwtx.index.arguments import Patterns
from bwtx.index.queries.base import Open, closed
from bwtx.index.results.table import Matrix


class Aligning(Open):
    def align(
        self,
        queries: Patterns | os.PathLike[str],
        *,
        min_identity: float = 80,
        min_coverage: float = 80,
        best: bool = False,
        alleles: bool = False,
        by_file: bool = False,
        by_document: bool = False,
        matrix: bool = False,
        threads: int | None = None,
    ) -> "bwtx.Alignments | Matrix":
        """Where genes, plasmids or long reads align, with gaps and on either strand.

        Each distinct allele is aligned once, however many copies it has.

        Args:
            queries: Sequences, or the `Path` of a file or folder of them.
            min_identity: The percentage of an alignment's columns that must match.
            min_coverage: The percentage of the query that it must cover.
            best: Where several queries align to one place, keep only the best.
            alleles: Give instead each distinct sequence that aligns, the commonest first.
            by_file, by_document: Give instead the alignments in each of those, counted.
            matrix: With either of those, a row for each and a column for each query. With `best`,
                only for those that are best somewhere.
        """
        from bwtx.index.query.align.tables import Request, Tables

        request = Request(min_identity, min_coverage, best, alleles, by_file, by_document)
        tables = Tables(self._engine(threads), self._namer or closed(), queries, request)
        return tables.matrix() if matrix else tables.whole()

    def iter_align(
        self,
        queries: Patterns | os.PathLike[str],
        *,
        min_identity: float = 80,
        min_coverage: float = 80,
        best: bool = False,
        alleles: bool = False,
        by_file: bool = False,
        by_document: bool = False,
        threads: int | None = None,
    ) -> Generator["bwtx.Alignments", None, None]:
        """`align` in bounded memory, a few queries at a time. Only `best` waits for the last."""
        from bwtx.index.query.align.tables import Request, Tables

        request = Request(min_identity, min_coverage, best, alleles, by_file, by_document)
        return Tables(self._engine(threads), self._namer or closed(), queries, request).stream()
