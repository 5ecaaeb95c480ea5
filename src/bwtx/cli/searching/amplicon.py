"""`bwtx amplicon`."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import click

import bwtx
from bwtx._buffers import as_bytes
from bwtx.cli import options
from bwtx.cli._fields import escape
from bwtx.cli.rows import Printer, Style, matrix_option, print_rows, row_options, strand_labels
from bwtx.cli.searching.inexact import exact_end_option
from bwtx.cli.searching.patterns import column_options, running_options
from bwtx.cli.terminal import displayable
from bwtx.index.results.table import Column
from bwtx.io.paths import STANDARD_STREAM
from bwtx.io.write.atomic import atomic_write


@options.command
@options.index_argument
@options.argument(
    "oligos",
    metavar="[FORWARD REVERSE [PROBE]]",
    nargs=-1,
    help="Each from 5' to 3'. IUPAC codes stand for their bases.",
)
@click.option(
    "--file",
    "-f",
    metavar="TABLE",
    multiple=True,
    help="Read assays from a table, workbook, BED or FASTA file; may be repeated. It has a row for "
    "each assay, or one for each oligo, with names that end in _F, _R and _P or _LEFT and _RIGHT.",
)
@column_options
@click.option(
    "--mismatches",
    "-m",
    metavar="K",
    type=options.whole_number(0),
    help="Allow up to K substitutions in each oligo.",
)
@exact_end_option(help="Allow none of them in a primer's last N bases.")
@click.option(
    "--max-length",
    metavar="N",
    type=options.whole_number(1),
    default=5000,
    help="The longest product, and so how far from a primer Ns may hide its partner.",
)
@options.flag("--sequences", help="Print instead the products as FASTA, forward primer first.")
@options.flag("--alleles", help="Print instead assay, count and product, the commonest first.")
@options.flag(
    "--by-document",
    help="Print instead assay, document, products and, where there are none, the reason: gap (Ns "
    "may hide a site), no-forward, no-reverse, no-primers, apart or no-probe.",
)
@options.flag("--by-file", help="Like --by-document, for the files that were indexed.")
@matrix_option
@click.option(
    "--plot",
    metavar="FILE",
    help="Also draw, as .png or .svg, the share of each oligo's sites that differ at each "
    "position. They have up to K mismatches anywhere, or 2 without -m. Needs bwtx[plot].",
)
@row_options
@running_options
@options.implied_flag("--both-strands")
@options.implied_flag("--degenerate", "-d")
def amplicon(
    path: str, oligos: Sequence[str], scheduler: str | None, no_verify: bool, **search: Any
) -> None:
    """Print the products of PCR assays as BED, or the genomes that they miss.

    The columns are document, start (from 0), end (exclusive), assay, mismatches in all, and the
    forward primer's strand. A product runs from the start of one primer to the end of another that
    faces it, and holds the probe if there is one.

    Examples:
      bwtx amplicon genomes.bwtx GTGYCAGCMGCCGCGGTAA GGACTACNVGGGTWTCTAAT
      bwtx amplicon genomes.bwtx -f assays.csv -m 2 --exact-end 5 --by-file
      bwtx amplicon genomes.bwtx -f scheme.bed -m 2 --alleles --plot sites.svg
    """
    outputs = "sequences", "alleles", "by_document", "by_file"
    options.check_one_output(**{name: search[name] for name in outputs})
    style = Style.take(search)
    options.check_one_output(sequences=search["sequences"], header=style.header)
    _check_assays(oligos, search)
    options.check_inputs(path, *search["file"])
    names = ["document", "start", "end", "assay", "mismatches", "strand"]
    names += ["product"] * search["sequences"]
    if search["alleles"]:
        names = ["assay", "count", "product"]
    elif search["by_file"] or search["by_document"]:
        names = ["assay", "file" if search["by_file"] else "document", "products", "reason"]
    with (
        bwtx.Index.open(path, verify=not no_verify, scheduler=scheduler) as index,
        print_rows(index, names, style) as printer,
    ):
        for table in index.iter_amplicon(*map(os.fsencode, oligos), **search):
            if search["sequences"] and not style.as_json:
                _print_fasta(*_columns(printer, table))
            else:
                printer.write(*_columns(printer, table))
            del table  # Or closing the index would decode its names for it.


def _check_assays(oligos: Sequence[str], search: dict[str, Any]) -> None:
    if len(oligos) == 1 and os.path.isfile(oligos[0]):
        raise click.UsageError(f"to read assays from {oligos[0]}, give -f")
    if len(oligos) not in (2, 3) and (oligos or not search["file"]):
        raise click.UsageError("give FORWARD, REVERSE and perhaps PROBE, or -f TABLE")
    if (search["field"] or search["id_field"] is not None) and not search["file"]:
        raise click.UsageError("--field and --id-field name the columns of a table: give -f TABLE")


def _columns(printer: Printer, table: "bwtx.Table") -> Iterator[Column]:
    columns = table.columns
    for name in printer.names:
        if name in ("document", "file"):
            yield (printer.files if name == "file" else printer.documents)(table.document)
        elif name == "strand":
            yield strand_labels(table.strand)
        else:
            yield columns[{"assay": "assay_name", "end": "stop"}.get(name, name)]


def _print_fasta(*columns: Column) -> None:
    """Each is named by its region, as `bwtx extract` would name it."""
    with atomic_write(STANDARD_STREAM) as out:
        shown = displayable if out.isatty() else bytes
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for document, start, end, assay, _, strand, product in rows:
            title = f">{document}:{start + 1}-{end}{'/rc' * (strand == b'-')} {assay}"
            out.write(b"%s\n%s\n" % (shown(escape(as_bytes(title))), shown(product)))
