"""`bwtx extract`."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, groupby
from operator import itemgetter
from typing import BinaryIO

import click
import numpy as np
from click.core import ParameterSource

import bwtx
from bwtx._buffers import as_bytes
from bwtx.cli import options
from bwtx.cli._fields import wrap
from bwtx.cli.searching.regions import Region, Regions
from bwtx.cli.searching.trees import Tree
from bwtx.cli.terminal import displayable, show_progress
from bwtx.errors import BwtxError
from bwtx.io.paths import STANDARD_STREAM
from bwtx.io.write.atomic import atomic_write

_STEP = 1 << 22  # Bytes of a long region that are held at once.
# Copies are read once in a batch.
_BATCH_REGIONS, _BATCH_BYTES = 1 << 17, 1 << 27
_UNWRAPPED = 1 << 62


@options.command
@options.index_argument
@options.argument(
    "regions",
    metavar="[NAME[:FIRST-LAST]...]",
    nargs=-1,
    help="Documents, or regions of them counted from 1, both ends included. "
    "Default: every document.",
)
@click.option(
    "--regions",
    "-r",
    "region_files",
    metavar="FILE",
    multiple=True,
    help="Read names, regions, BED, GFF or GTF from FILE, or - for standard input; may be "
    "repeated. A line on the minus strand gives the reverse complement.",
)
@options.flag(
    "--reverse-complement", help="Print the other strand, named NAME/rc (nucleotides only)."
)
@click.option(
    "--into",
    metavar="FOLDER",
    help="Write the documents as files under FOLDER, by the paths that they were read from.",
)
@click.option(
    "--width",
    "-w",
    metavar="N",
    type=options.whole_number(0),
    default=60,
    help="Wrap FASTA lines at N symbols; 0 does not wrap. BED lines are wrapped only if this is "
    "given.",
)
@options.threads_option()
@options.no_verify_option
def extract(
    path: str,
    regions: tuple[str, ...],
    region_files: tuple[str, ...],
    reverse_complement: bool,
    into: str | None,
    width: int,
    threads: int | None,
    no_verify: bool,
) -> None:
    """Print documents, or regions of them.

    FASTA and FASTQ records come out as FASTA, lines as lines, and raw files byte for byte. Regions
    are written as for samtools faidx. `bwtx info INDEX --documents` lists the names.

    --into replaces no file and follows no link, and drops a path's leading / or .., so nothing is
    written outside FOLDER. Records and lines go back into one uncompressed file for each source.

    Examples:
      bwtx extract genomes.bwtx > genomes.fa
      bwtx extract genomes.bwtx chr1:1,001-2,000 chrM
      bwtx locate genomes.bwtx GATTACA | bwtx extract genomes.bwtx -r -
      bwtx extract releases.bwtx --into restored
    """
    options.check_inputs(path, *region_files)
    for file in region_files:
        if ":" in file and not os.path.lexists(file):
            raise BwtxError(f"{file}: no such file; give a region without -r")
    if into is not None and (reverse_complement or into in ("", STANDARD_STREAM)):
        raise click.UsageError("--into takes a folder, and restores documents as they are")
    source = click.get_current_context().get_parameter_source("width")
    with bwtx.Index.open(path, verify=not no_verify) as index:
        writer = _Writer(index, width, bed_width=0 if source is ParameterSource.DEFAULT else width)
        finder = Regions(index, path)
        chosen: Iterable[Region] | None = None
        if regions or region_files:
            given = [finder.find(os.fsencode(text)) for text in regions]
            chosen = chain(given, *map(finder.read, region_files))
        elif reverse_complement:
            chosen = map(finder.whole, range(len(index)))
        if into is not None:
            _restore(index, writer, into, chosen, threads)
            return
        with atomic_write(STANDARD_STREAM) as out:
            if chosen is not None:
                for region, chunks in _texts(index, chosen, reverse_complement, threads):
                    writer.region(out, region, chunks, reverse_complement)
                return
            with show_progress("extracting", beside_output=True) as progress:
                for document, chunks in _everything(index, threads):
                    progress("extracting", document, len(index))
                    writer.document(out, document, chunks)


class _Writer:
    """Writes each document in the form that it was read in."""

    def __init__(self, index: "bwtx.Index", width: int, bed_width: int) -> None:
        self._index, self._formats = index, index.formats
        self._headers = index.documents.columns["header"]
        self._width, self._bed_width = width, bed_width

    def document(self, out: BinaryIO, document: int, chunks: Iterable[bytes]) -> None:
        is_sequence = self._formats[document] in ("fasta", "fastq")
        header = self._index.headers[document] if is_sequence else None
        self._write(out, document, header, chunks, self._width)

    def region(
        self, out: BinaryIO, region: Region, chunks: Iterable[bytes], other_strand: bool
    ) -> None:
        document, title = region.document, None
        if self._formats[document] in ("fasta", "fastq"):
            title = region.title or self._headers[document : document + 1].tolist()[0] or ""
            if other_strand:
                name, space, rest = title.partition(" ")
                title = f"{name}/rc{space}{rest}"
        self._write(out, document, title, chunks, self._bed_width if region.is_bed else self._width)
        if region.is_bed and self._formats[document] == "raw":
            out.write(b"\n")

    def _write(
        self, out: BinaryIO, document: int, header: str | None, chunks: Iterable[bytes], width: int
    ) -> None:
        if header is None:
            out.writelines(chunks)
            if self._formats[document] in ("lines", "rows"):
                out.write(b"\n")
            return
        title = as_bytes(header, "a header")
        if not header.isprintable():  # A file gets the header as it was read, if that is one line.
            title = title.replace(b"\n", rb"\n").replace(b"\r", rb"\r")
            title = displayable(title) if out.isatty() else title
        out.write(b">%s\n" % title)
        done = 0
        for chunk in chunks:
            out.write(wrap(chunk, min(width or _UNWRAPPED, _UNWRAPPED), done))
            done += len(chunk)
        if done:
            out.write(b"\n")


def _everything(index: "bwtx.Index", threads: int | None) -> Iterator[tuple[int, Iterable[bytes]]]:
    for document, parts in groupby(index.extract_all(threads=threads), itemgetter(0)):
        yield document, map(itemgetter(1), parts)


def _texts(
    index: "bwtx.Index", regions: Iterable[Region], other_strand: bool, threads: int | None
) -> Iterator[tuple[Region, Iterable[bytes]]]:
    from bwtx.index.query.flanks.substrings import read_substrings

    engine = index._engine(threads)
    for batch in _batches(regions):
        minus = np.array([region.is_minus != other_strand for region in batch])
        if batch[0].stop - batch[0].start > _STEP:
            yield batch[0], _chunks(index, batch[0], bool(minus[0]))
            continue
        documents, starts, stops = np.array([region[:3] for region in batch], np.int64).T.copy()
        texts, numbers = read_substrings(engine, documents, starts, stops, minus)
        for region, number in zip(batch, numbers.tolist(), strict=True):
            yield region, (texts[number],)


def _batches(regions: Iterable[Region]) -> Iterator[list[Region]]:
    """A long region is alone in its batch. Those before a bad line are given before its error."""
    batch, size = list[Region](), 0
    try:
        for region in regions:
            length = region.stop - region.start
            if batch and (length > _STEP or size > _BATCH_BYTES or len(batch) == _BATCH_REGIONS):
                yield batch
                batch, size = [], 0
            batch.append(region)
            size += _BATCH_BYTES + 1 if length > _STEP else length
    except BwtxError:
        yield from filter(None, [batch])
        raise
    yield from filter(None, [batch])


def _chunks(index: "bwtx.Index", region: Region, is_minus: bool) -> Iterator[bytes]:
    starts = range(region.start, region.stop, _STEP)
    read = partial(index.extract, region.document, reverse_complement=is_minus)
    chunks = (
        read(start, min(start + _STEP, region.stop))
        for start in (reversed(starts) if is_minus else starts)
    )
    return chain([next(chunks)], chunks)  # Without strands, it refuses before the title is written.


def _restore(
    index: "bwtx.Index",
    writer: _Writer,
    folder: str,
    chosen: Iterable[Region] | None,
    threads: int | None,
) -> None:
    if chosen is None:
        numbers, documents = list(range(len(index))), _everything(index, threads)
    else:
        regions = sorted(set(chosen), key=itemgetter(0))
        for title in filter(None, (region.title for region in regions)):
            raise BwtxError(f"{title}: --into restores whole documents, not regions")
        numbers = [region.document for region in regions]
        documents = (
            (each.document, chunks) for each, chunks in _texts(index, regions, False, threads)
        )
    with Tree(index, folder, numbers) as tree, show_progress("extracting") as progress:
        for path, group in groupby(documents, lambda each: tree.path_of[each[0]]):
            with tree.create(path) as out:
                for document, chunks in group:
                    progress("extracting", document, len(index))
                    writer.document(out, document, chunks)
