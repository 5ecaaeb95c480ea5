"""What a PCR would give."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from bwtx._buffers import BytesLike
from bwtx.errors import BwtxError
from bwtx.index.queries.base import closed
from bwtx.index.queries.reading import Reading
from bwtx.index.results.table import Table
from bwtx.io.paths import PathLike


class Amplifying(Reading):
    def amplicon(
        self,
        forward: BytesLike | Mapping[str, BytesLike | Sequence[BytesLike]] | None = None,
        reverse: BytesLike | None = None,
        probe: BytesLike | None = None,
        *,
        file: PathLike | Iterable[PathLike] | None = None,
        field: str | Iterable[str] = (),
        id_field: str | None = None,
        mismatches: int | None = None,
        exact_end: int | None = None,
        max_length: int = 5000,
        sequences: bool = False,
        alleles: bool = False,
        by_file: bool = False,
        by_document: bool = False,
        matrix: bool = False,
        plot: PathLike | None = None,
        threads: int | None = None,
    ) -> Table:
        """The products of PCR: assay, document, start, stop, mismatches in all, and strand.

        Oligos run from 5' to 3', and their IUPAC codes are read. The strand is the forward
        primer's, and 1 for a product of one primer with itself. It costs a locate of the oligos.

        Args:
            forward: Or a mapping from names to (forward, reverse) or (forward, reverse, probe), or
                from names such as "N1_F" to oligos.
            probe: It must lie within the product, on either strand.
            file, field, id_field: Tables of assays, their columns of oligos, and that of names.
            mismatches: For each oligo.
            exact_end: None of them in a primer's last so many bases.
            max_length: The longest product, and so how far from a primer Ns may hide its partner.
            sequences: Add the column `product`, on the forward primer's strand.
            alleles: Give instead assay, count and product, the commonest first.
            by_file, by_document: Give instead assay, document (a file's first), products, and the
                reason why there are none.
            matrix: With either of those, a row for each and a column for each assay.
            plot: Also draw, as PNG or SVG, where each oligo's sites differ from it.
        """
        from bwtx.index.query.amplicon.tables import as_matrix, joined

        if matrix and not (by_file or by_document):
            raise BwtxError("matrix goes with by_file or by_document")
        tables = self.iter_amplicon(
            forward,
            reverse,
            probe,
            file=file,
            field=field,
            id_field=id_field,
            mismatches=mismatches,
            exact_end=exact_end,
            max_length=max_length,
            sequences=sequences,
            alleles=alleles,
            by_file=by_file,
            by_document=by_document,
            plot=plot,
            threads=threads,
        )
        table = joined(list(tables))
        if matrix:
            return as_matrix(self._open, table, by_file)
        return table if alleles else (self._namer or closed()).name(table)

    def iter_amplicon(
        self,
        forward: BytesLike | Mapping[str, BytesLike | Sequence[BytesLike]] | None = None,
        reverse: BytesLike | None = None,
        probe: BytesLike | None = None,
        *,
        file: PathLike | Iterable[PathLike] | None = None,
        field: str | Iterable[str] = (),
        id_field: str | None = None,
        mismatches: int | None = None,
        exact_end: int | None = None,
        max_length: int = 5000,
        sequences: bool = False,
        alleles: bool = False,
        by_file: bool = False,
        by_document: bool = False,
        plot: PathLike | None = None,
        threads: int | None = None,
    ) -> Iterator[Table]:
        """`amplicon` a few assays at a time, so that memory does not grow with their number."""
        from bwtx.index.query.amplicon.assays import given_assays, listed
        from bwtx.index.query.amplicon.tables import Wanted, amplify

        namer, files, alphabet = self._namer or closed(), listed(file), self._open.alphabet
        is_masked = alphabet != alphabet.upper()
        engine, model, *_ = self._asking(
            threads, True, mismatches, None, True, is_masked, exact_end
        )
        assays = given_assays(
            (forward, reverse, probe), files, listed(field), id_field, self.extract
        )
        wanted = Wanted(sequences, alleles, by_file, by_document)
        tables = amplify(engine, model, assays, max_length, wanted)
        if plot is not None:
            from bwtx.io.write.pictures import check_picture, save_picture

            check_picture(plot, [*files, *listed(self._open.path)])
            from bwtx.index.query.amplicon.plot import draw

            oligos = dict.fromkeys(oligo for assay in assays for oligo in assay.oligos)
            save_picture(draw(engine, model, list(oligos)), plot)
        return tables if alleles else map(namer.name, tables)
