"""Files as a stream of documents. docs/formats/input.md gives the rules."""

import warnings
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from bwtx.errors import BwtxError, BwtxWarning
from bwtx.io.paths import PathLike, input_label
from bwtx.io.read.files.folders import InputFile, as_paths, list_files
from bwtx.io.read.files.members import NO_ROWS, Member, Unpacker
from bwtx.io.read.files.settings import Reading
from bwtx.io.read.files.survey import Survey
from bwtx.io.read.formats._records import tidy_records
from bwtx.io.read.formats.fastx import GAPS, read_fasta, read_fastq
from bwtx.io.read.rows.files import read_frames
from bwtx.io.read.streams.cursor import Cursor, Reserve, drain, unlimited
from bwtx.io.read.streams.decompression import peek
from bwtx.io.read.streams.text import to_str

_BARREN = "barren"


class Document(NamedTuple):
    """One document. Read `chunks` once, before asking for the next document."""

    name: str
    header: str | None  # Of a FASTA or FASTQ record: all of it but the `>` or `@`.
    format: str
    chunks: Iterable[bytes]
    file: str | None = None


def read_documents(
    paths: PathLike | Iterable[PathLike],
    *,
    skip: Iterable[PathLike] = (),
    survey: Survey | None = None,
    reserve: Reserve = unlimited,
    **settings: Any,
) -> Iterator[Document]:
    """The documents of files, folders and standard input (`-`), in a block's worth of memory.

    `settings` are those of `Reading`, `skip` is as in `list_files`, and the rest as in `Unpacker`.
    """
    unpacker = Unpacker(Reading(**settings), survey or Survey(), reserve)
    given = as_paths(paths)
    return _read_files(list_files(given, skip, unpacker.reading), given, unpacker)


def conclude(found: bool, given: list[str], unpacker: Unpacker) -> None:
    """Say what reading `given` showed, and fail if it held no documents at all."""
    if not found and not (
        unpacker.survey.may_be_none and not unpacker.survey.first_doubt(but=_BARREN)
    ):
        labels = [input_label(path) for path in given[:3]] + ["..."] * (len(given) > 3)
        chosen = " that the globs choose" * bool(
            unpacker.reading.include + unpacker.reading.exclude
        )
        cause = f" ({skipped})" if (skipped := unpacker.survey.first_doubt(but=_BARREN)) else ""
        message = f"{', '.join(labels)}: no documents{chosen}{cause}"
        raise BwtxError(message if given else "no inputs were given")
    unpacker.survey.warn()


def note_barren(file: InputFile, label: str, survey: Survey) -> None:
    if file.is_named or (file.is_included and not survey.has_doubt(NO_ROWS)):
        survey.doubt(_BARREN, f"{label}: no documents")


def parse_text(
    cursor: Cursor,
    name: str,
    format: str,
    keep_case: bool,
    *,
    drop_gaps: bool = False,
    read_ahead: bool = True,
) -> Iterator[Document]:
    """The documents of normalized text in any format but raw.

    Without `read_ahead`, the cursor stands at the end of each document once that has been read.
    """
    if format == "lines":
        yield from _read_lines(cursor, name)
        return
    if format == "rows":
        yield from (Document(id, None, format, (text,), name) for id, text in read_frames(cursor))
        return
    for header, chunks in (read_fasta if format == "fasta" else read_fastq)(cursor, keep_case):
        text = to_str(header.rstrip())
        if drop_gaps:
            chunks = (chunk.translate(None, GAPS) for chunk in chunks)
        yield Document(_first_word(text), text, format, chunks, name)
        drain(chunks)
        while read_ahead:
            tidy, end = tidy_records(cursor.block, cursor.at, keep_case, Document, format, name)
            if not tidy:
                break
            cursor.at = end
            yield from tidy


def parse_member(
    member: Member, reading: Reading, reserve: Reserve, first_line: int = 1
) -> Iterator[Document]:
    if member.format == "raw":
        return iter([Document(member.name, None, "raw", member.blocks, member.name)])
    cursor = Cursor(member.blocks, member.label, first_line, reserve)
    return parse_text(
        cursor, member.name, member.format, reading.keep_case, drop_gaps=reading.drop_gaps
    )


def _first_word(header: str) -> str:
    # Not `split()`, which would also cut at a no-break space.
    return header.lstrip(" \t").partition(" ")[0].partition("\t")[0] or "unnamed"


def _read_files(
    files: Iterator[InputFile], given: list[str], unpacker: Unpacker
) -> Iterator[Document]:
    first, found = list(islice(files, 2)), False
    for file in chain(first, files):
        label, is_barren = input_label(file.path), True
        for member in unpacker.members(file):
            if member.format == "raw" and len(first) == 1 and member.label == label:
                start, blocks = peek(member.blocks)
                member = member._replace(blocks=blocks)
                if not start:
                    warnings.warn(f"{label}: the only document is empty", BwtxWarning, 2)
            for document in parse_member(member, unpacker.reading, unpacker.reserve):
                found, is_barren = True, False
                yield document
        if is_barren:
            note_barren(file, label, unpacker.survey)
    conclude(found, given, unpacker)


def _read_lines(cursor: Cursor, name: str) -> Iterator[Document]:
    number = cursor.mark().line
    while cursor.fill():
        start, end = cursor.at, cursor.block.find(b"\n", cursor.at)
        if end >= 0:
            cursor.at = end + 1
            yield Document(f"{name}:{number}", None, "lines", (cursor.block[start:end],), name)
        else:
            chunks = cursor.line_chunks()
            yield Document(f"{name}:{number}", None, "lines", chunks, name)
            drain(chunks)
        number += 1
