"""Pattern files, as a stream of batches. docs/formats/input.md gives the rules."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, filterfalse
from typing import NamedTuple

from bwtx.errors import BwtxError, BwtxWarning
from bwtx.io.paths import PathLike, as_path, input_label
from bwtx.io.read.documents import parse_text
from bwtx.io.read.files.survey import Survey
from bwtx.io.read.formats.annotated import annotated_format, as_fasta
from bwtx.io.read.formats.binary import SNAPGENE, conversion, snapgene_as_fasta
from bwtx.io.read.formats.detection import detect_format, format_by_marker, text_sample
from bwtx.io.read.patterns.oligos import are_tidy
from bwtx.io.read.patterns.rows import WHOLE, Row, split_rows
from bwtx.io.read.patterns.shapes import SAMPLE_ROWS, Shape, Wanted, find_delimiter, find_shape
from bwtx.io.read.patterns.tables import Entry, read_entries
from bwtx.io.read.patterns.workbooks import may_be_workbook, read_sheets
from bwtx.io.read.rows.files import RowFile
from bwtx.io.read.rows.kinds import JSON_LINES, PARQUET, advice_on, kind_of_rows
from bwtx.io.read.streams.cursor import Cursor
from bwtx.io.read.streams.decompression import BLOCK_SIZE, peek, read_blocks
from bwtx.io.read.streams.rereading import Stream
from bwtx.io.read.streams.text import normalize, preview, to_str

_PIZZA_CHILI = re.compile(rb"# *number=(\d{1,18}) +length=(\d{1,18})\b[^\r\n]*\n")
_BATCH_BYTES = 4 * BLOCK_SIZE
_BATCH_PATTERNS = 1 << 16
_SAMPLE_BYTES = 1 << 17
_NOT_LINES = "workbook", JSON_LINES, PARQUET


class PatternBatch(NamedTuple):
    patterns: list[bytes]
    labels: list[bytes]  # Their records' names, or else the patterns themselves.


def read_patterns(
    path: PathLike,
    *,
    format: str = "auto",
    sequences: bool = False,
    nucleotides: bool = True,
    fields: Sequence[str] = (),
    id_field: str | None = None,
    keep_stars: bool = False,
) -> Iterator[PatternBatch]:
    """The patterns of a file in the format lines, fasta, fastq or pizzachili; none is empty.

    `sequences` says that they are for an index of sequences, which holds no space, `>` or `@`. They
    are then tidied, and may stand in a table. `nucleotides` says what to look for in its columns,
    unless `fields` names them.
    """
    file = _PatternFile(path, format, Wanted(sequences, nucleotides, fields, id_field, keep_stars))
    batches = file.batches()
    if (first := next(batches, None)) is None:
        file.survey.doubt("empty", f"{file.label}: no patterns")
    else:
        batches = chain([first], batches)
        # Lines of one length were cut from a text by a program, and mean exactly what they hold.
        if file.format == "auto" and not file.is_table and len(set(map(len, first.patterns))) > 1:
            _warn_of_editing(first.patterns, file.label)
            batches = map(_without_blanks, batches)
        yield from batches
    file.survey.warn()


def read_table(
    path: PathLike, *, fields: Sequence[str] = (), id_field: str | None = None
) -> Iterator[Entry]:
    """The oligos of a table or a workbook, row by row. A FASTA record counts as a row of one."""
    file = _PatternFile(path, "auto", Wanted(True, True, fields, id_field))
    if file.is_table:
        yield from file.entries()
    else:
        for batch in file.batches():
            for pattern, name in zip(*batch, strict=True):
                yield Entry(to_str(name), {"1": to_str(pattern)}, file.label)
    file.survey.warn()


class _PatternFile:
    """`format` stays auto for lines that nobody vouched for."""

    def __init__(self, path: PathLike, format: str, wanted: Wanted) -> None:
        self.label, self.survey, self._wanted = input_label(path), Survey(), wanted
        self._start, self._blocks = peek(read_blocks(path))
        if self._start.startswith(SNAPGENE):
            self._start, self._blocks = peek(
                snapgene_as_fasta(self._blocks, self.label, self.label)
            )
        if format == "auto" and (remedy := conversion(self._start, as_path(path))):
            raise BwtxError(f"{self.label}: {remedy}")
        self.format = _detect(self._start, as_path(path), wanted) if format == "auto" else format
        self.is_table = self.format in _NOT_LINES or (
            self.format == "auto" and bool(wanted.sequences or wanted.named)
        )
        if wanted.named and not self.is_table:
            raise BwtxError(f"{self.label}: is read as {self.format}, which has no fields")
        is_literal = self.format == "auto" and not self.is_table
        if is_literal and kind_of_rows(self._start, as_path(path)) == JSON_LINES:
            advice = f"{advice_on(JSON_LINES, self._start, None)}, or --pattern-format lines"
            self.survey.doubt("rows", f"{self.label}: each line of JSON is one pattern; {advice}")

    def batches(self) -> Iterator[PatternBatch]:
        if self.format in _NOT_LINES:
            return _labelled(self.entries())
        if self.is_table:
            return self._table_batches()
        if self.format in ("auto", "lines"):
            return _read_lines(self._cursor(), self._wanted)
        if self.format == "pizzachili":
            return _read_pizza_chili(self._cursor(), self.label)
        cursor, format = self._cursor(), self.format
        if format == "annotated":
            text = as_fasta(normalize(self._blocks, self.label), self.label, self.survey.doubt)
            cursor, format = Cursor(text, self.label), "fasta"
        return _in_batches(_read_records(cursor, format, self.label, self._wanted))

    def entries(self) -> Iterator[Entry]:
        if self.format == "workbook":
            return self._sheet_entries()
        if self.format in (JSON_LINES, PARQUET):
            return self._data_set_entries()
        sample, blocks = _sampled(_lines(self._cursor()))
        return self._entries(chain.from_iterable(blocks), *self._layout(sample))

    def _cursor(self) -> Cursor:
        # A Pizza&Chili file is binary, unless its first line shows that an editor has converted it.
        is_binary = self.format == "pizzachili" and _PIZZA_CHILI.match(self._start)
        return Cursor(
            self._blocks if is_binary else normalize(self._blocks, self.label), self.label
        )

    def _layout(self, sample: list[bytes]) -> tuple[str, Shape]:
        wanted, lines, rows = self._wanted, list(map(to_str, sample)), list[Row]()
        if not wanted.named and are_tidy(sample):  # Only a title is left to look for.
            lines = lines[: next((n for n, line in enumerate(lines) if line), 0) + 5]
        delimiter = find_delimiter(lines, wanted)
        try:
            rows.extend(split_rows(lines, delimiter, self.label, wanted.nucleotides))
        except BwtxError:  # The sample may end within a row.
            if not rows:
                raise
        return delimiter, find_shape(rows, wanted, self.label, delimiter)

    def _entries(
        self, lines: Iterable[bytes], delimiter: str, shape: Shape, before: int = 0
    ) -> Iterator[Entry]:
        rows = split_rows(map(to_str, lines), delimiter, self.label, self._wanted.nucleotides)
        if before:
            rows = (Row(before + line, cells) for line, cells in rows)
        return read_entries(rows, shape, self._wanted, f"{self.label}: line", self.survey)

    def _table_batches(self) -> Iterator[PatternBatch]:
        sample, blocks = _sampled(_lines(self._cursor()))
        delimiter, shape = self._layout(sample)
        if delimiter != WHOLE:
            yield from _labelled(self._entries(chain.from_iterable(blocks), delimiter, shape))
            return
        done = 0
        for lines in blocks:  # A list of millions must not pay for what tables need.
            title = shape.titles[0].encode()
            if done + 1 < shape.first_line or (title and title in lines) or not are_tidy(lines):
                yield from _labelled(self._entries(lines, delimiter, shape, done))
            elif patterns := list(filter(None, lines)):
                yield PatternBatch(patterns, patterns)
            done += len(lines)

    def _data_set_entries(self) -> Iterator[Entry]:
        wanted = self._wanted
        if not wanted.fields:
            advice = advice_on(self.format, self._start, None)
            raise BwtxError(f"{self.label}: holds {self.format}; {advice}")
        contents = Stream(lambda: self._blocks, repeats=False)
        file = RowFile(contents, self.format, self.label, tuple(wanted.fields), wanted.id_field)
        for number, row, _ in file.rows():
            if row is not None:
                values, place = file.fields.values(row, number), f"{self.label}: row {number}"
                if wanted.sequences:
                    values = list(map(wanted.tidy, values))
                # A list in a field gives several values.
                titles = wanted.fields if len(values) == len(wanted.fields) else map(str, count(1))
                patterns = {
                    t: to_str(each) for t, each in zip(titles, values, strict=False) if each
                }
                if not patterns:
                    self.survey.doubt("skipped", f"{place}: skipped, as it has no pattern")
                name = to_str(file.fields.name(row, number) or b"")
                yield Entry(name, patterns, place, max(len(values), len(wanted.fields)) > 1)
        file.fields.conclude()

    def _sheet_entries(self) -> Iterator[Entry]:
        faults, is_read = [], False
        for sheet in read_sheets(b"".join(self._blocks), self.label):
            if not (rows := [Row(*row) for row in sheet.rows]):
                continue
            label = f"{self.label}: sheet {sheet.name}"
            try:
                if sheet.is_hidden:
                    raise BwtxError(f"{label}: is hidden")
                shape = find_shape(rows[:SAMPLE_ROWS], self._wanted, label)
            except BwtxError as error:
                faults.append(error)
                self.survey.doubt(label, f"{error}; it is skipped")
                continue
            is_read = True
            yield from read_entries(rows, shape, self._wanted, f"{label}: row", self.survey)
        if faults and not is_read:
            raise faults[0]


def read_lines(path: PathLike) -> Iterator[bytes]:
    """Every line of a text file, which may be compressed."""
    label = input_label(path)
    return chain.from_iterable(_lines(Cursor(normalize(read_blocks(path), label), label)))


def _detect(start: bytes, path: str, wanted: Wanted) -> str:
    if may_be_workbook(start):
        return "workbook"
    kind = kind_of_rows(start, path)
    if kind == PARQUET or (kind == JSON_LINES and (wanted.sequences or wanted.named)):
        return kind
    if _PIZZA_CHILI.match(preview(start).lstrip(b"\n")):
        return "pizzachili"
    if wanted.sequences and annotated_format(text_sample(start[: 1 << 12])):
        return "annotated"
    marked = format_by_marker(start)
    is_believed = marked and (wanted.sequences or detect_format(start, path) == marked)
    return marked if marked and is_believed else "auto"


def _warn_of_editing(lines: list[bytes], label: str) -> None:
    """Point out what may be an editor's doing. It may also be meant, so it is left as it is."""
    if all(line[-1:].isspace() for line in lines):
        doubt = "every line ends in a space, which is taken as part of its pattern"
    elif to_str(text := b"\n".join(lines)).encode() != text:
        doubt = "not UTF-8, so its patterns match only text in the same encoding"
    else:
        return
    warnings.warn(f"{label}: {doubt} (--pattern-format lines confirms that)", BwtxWarning, 2)


def _without_blanks(batch: PatternBatch) -> PatternBatch:
    patterns = list(filterfalse(bytes.isspace, batch.patterns))
    return PatternBatch(patterns, patterns)


def _sampled(blocks: Iterator[list[bytes]]) -> tuple[list[bytes], Iterator[list[bytes]]]:
    """The lines that decide a table's shape, and a stream that still starts with them."""
    seen: list[list[bytes]] = []
    sample: list[bytes] = []
    size = rows = 0
    for lines in blocks:
        seen.append(lines)
        for line in lines:
            sample.append(line)
            size, rows = size + len(line) + 1, rows + (line[:1] not in b"#")
            if rows == SAMPLE_ROWS or size > _SAMPLE_BYTES:
                return sample, chain(seen, blocks)
    return sample, iter(seen)


def _labelled(entries: Iterable[Entry]) -> Iterator[PatternBatch]:
    return _in_batches(chain.from_iterable(map(Entry.labelled, entries)))


def _lines(cursor: Cursor) -> Iterator[list[bytes]]:
    while cursor.fill():
        start, cursor.at = cursor.at, max(cursor.at, cursor.block.rfind(b"\n") + 1)
        lines = cursor.block[start : cursor.at].split(b"\n")[:-1]
        if cursor.at < len(cursor.block):
            lines.append(b"".join(cursor.line_chunks()))
        yield lines


def _read_lines(cursor: Cursor, wanted: Wanted) -> Iterator[PatternBatch]:
    for lines in _lines(cursor):
        if wanted.sequences and not are_tidy(lines):
            lines = list(map(wanted.tidy, lines))
        if patterns := list(filter(None, lines)):
            yield PatternBatch(patterns, patterns)


def _read_pizza_chili(cursor: Cursor, label: str) -> Iterator[PatternBatch]:
    while cursor.skip(b"\n"):
        pass
    header = _PIZZA_CHILI.match(cursor.block, cursor.at)
    if header is None:
        raise cursor.error("expected a Pizza&Chili header: # number=N length=M")
    number, length = map(int, header.groups())
    if length == 0:
        raise cursor.error("the patterns are empty")
    cursor.at = header.end()
    done = 0
    while done < number:
        size = min(number - done, _BATCH_PATTERNS, max(_BATCH_BYTES // length, 1))
        data = cursor.take(size * length)
        if len(data) < size * length:
            found = done + len(data) // length
            raise BwtxError(f"{label}: truncated: it has {found:,} of its {number:,} patterns")
        patterns = [data[start : start + length] for start in range(0, len(data), length)]
        done += size
        last = done == number
        while last and (rest := cursor.take(BLOCK_SIZE)):
            if rest.strip():
                raise BwtxError(f"{label}: holds more than {number:,} patterns of {length:,} bytes")
        yield PatternBatch(patterns, patterns)


def _read_records(
    cursor: Cursor, format: str, label: str, wanted: Wanted
) -> Iterator[tuple[bytes, bytes]]:
    for record in parse_text(cursor, label, format, keep_case=True):
        pattern = b"".join(record.chunks)
        pattern = wanted.tidy(pattern) if wanted.sequences else pattern
        if not pattern:
            raise BwtxError(f"{label}: the pattern {record.name} is empty")
        yield pattern, record.name.encode()


def _in_batches(records: Iterable[tuple[bytes, bytes]]) -> Iterator[PatternBatch]:
    batch, size = PatternBatch([], []), 0
    for pattern, name in records:
        batch.patterns.append(pattern)
        batch.labels.append(name)
        size += len(pattern) + len(name)
        if size >= _BATCH_BYTES or len(batch.patterns) == _BATCH_PATTERNS:
            yield batch
            batch, size = PatternBatch([], []), 0
    if batch.patterns:
        yield batch
