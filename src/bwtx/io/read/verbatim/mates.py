"""The input of a filter: a file of records in any format, or two of mates that keep in step."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import Any

from bwtx._threads import reading_ahead
from bwtx.errors import BwtxError, BwtxWarning
from bwtx.io.paths import STANDARD_STREAM, input_label, is_stream
from bwtx.io.read.files.settings import Reading
from bwtx.io.read.formats.detection import detect_format, format_by_marker, format_by_name
from bwtx.io.read.rows.files import RowFile
from bwtx.io.read.rows.kinds import CSV, PARQUET, advice_on, kind_of_rows, required_kind
from bwtx.io.read.rows.parquet import ParquetRows
from bwtx.io.read.rows.text import split_lines
from bwtx.io.read.streams.decompression import compression_of, read_blocks
from bwtx.io.read.streams.rereading import Stream
from bwtx.io.read.streams.text import as_utf8
from bwtx.io.read.verbatim._spans import count_mates
from bwtx.io.read.verbatim.batches import Batch
from bwtx.io.read.verbatim.rows import batches_of_lines, batches_of_parquet, texts_of_rows
from bwtx.io.read.verbatim.sequences import SequenceReader
from bwtx.io.write.compressed import Output

# What may stand before the 1 and the 2 of mates. Single reads are often named r.1, r.2, r.3.
_MARKS, _SURE_MARKS = b"/._-:", b"/"
_BLOCKS_AHEAD = 32


class Records:
    """`stride` is 2 if mates follow one another in one file, and otherwise 1."""

    def __init__(
        self,
        paths: list[str],
        reading: Reading,
        interleaved: bool | None,
        threads: int,
        stack: ExitStack,
    ) -> None:
        if paths.count(STANDARD_STREAM) > 1:
            raise BwtxError("standard input can be read only once")
        if interleaved and len(paths) > 1:
            raise BwtxError("give either MATES or --interleaved")
        self._titles, self._readers = b"", list[SequenceReader]()
        self._parquet: ParquetRows | None = None
        self._first: Batch | None = None
        self.stride, self.is_empty = 1, False
        if reading.field or reading.format == "lines":
            if interleaved or len(paths) > 1:
                raise BwtxError(
                    "only FASTA and FASTQ records have mates; filter one file at a time"
                )
            self._rows = self._open_rows(paths[0], reading, stack)
        else:
            # One program may write both to pipes, and would wait for ever on the one not in hand.
            is_ahead = len(paths) > 1 and (threads > 1 or all(map(is_stream, paths)))
            sources = [(path, _blocks(path, stack if is_ahead else None)) for path in paths]
            self._open_sequences(sources, reading.format, interleaved)
        self.are_paired = len(paths) * self.stride == 2

    def batches(self) -> Iterator[list[Batch]]:
        """One from each file, with as many records."""
        if self._first is None:
            yield from ([batch] for batch in self._rows)
            return
        first, *others = self._readers
        batch, done = self._first, 0
        while True:
            batches = [batch, *(other.read(len(batch) + (not first.has_more)) for other in others)]
            if self.are_paired:
                self._check_step(batches[0], batches[-1], done)
            if len(batch):
                yield batches
            if not first.has_more:
                return
            batch, done = first.read(multiple=self.stride), done + len(batch)

    def writer(self, out: Output) -> AbstractContextManager[Callable[[Any], object]]:
        """For what `Batch.select` gives."""
        if self._parquet is not None:
            return self._parquet.writer(out)
        out.write(self._titles)
        return nullcontext(out.write)

    def check_names(self, outputs: list[str]) -> None:
        for path in outputs:
            named = kind_of_rows(b"", path) or format_by_name(path)
            if named not in (None, "raw", self._format) and self._format != "lines":
                shown = self._format.upper() if self._readers else self._format
                message = f"{path}: is written as {shown}, like the input, whatever its name"
                warnings.warn(message, BwtxWarning, 2)

    def _open_rows(self, path: str, reading: Reading, stack: ExitStack) -> Iterator[Batch]:
        label, contents = input_label(path), _contents(path, read_blocks(path))
        if not reading.field:
            self._format = "lines"
            lines = split_lines(as_utf8(contents.blocks(), label, keep_mark=True))
            return batches_of_lines((line.rstrip(b"\r\n"), line) for line in lines)
        self._format = kind = required_kind(contents.start, path, label)
        source = RowFile(contents, kind, label, reading.field, reading.id_field)
        if kind == PARQUET:
            self._parquet = source.open_parquet(stack)
            return batches_of_parquet(source, self._parquet)
        rows = source.rows()
        if kind == CSV:
            self._titles = next(rows, (0, None, b""))[2]
        return batches_of_lines(texts_of_rows(rows, source.fields))

    def _open_sequences(
        self, sources: list[tuple[str, Iterator[bytes]]], given: str, interleaved: bool | None
    ) -> None:
        formats = []
        for path, blocks in sources:
            label, contents = input_label(path), _contents(path, blocks)
            formats.append(_sequence_format(contents, path) if given == "auto" else given)
            blocks = as_utf8(contents.blocks(), label, keep_mark=True)
            self._readers.append(SequenceReader(blocks, formats[-1], label))
        self._format, self.is_empty = formats[0], not self._readers[0].has_more
        if formats[0] != formats[-1] and all(reader.has_more for reader in self._readers):
            raise BwtxError(f"{label}: is {formats[1].upper()}, but its mates are not")
        self._first = batch = self._readers[0].read(multiple=2)
        if interleaved is None and len(sources) == 1 and batch.heads is not None:
            one, other = batch.heads[:1], batch.heads[1:2]
            are_mates = count_mates(batch.data, one, batch.data, other, _SURE_MARKS)
            interleaved = bool(are_mates and _header(batch, one[0]))
        self.stride = 2 if interleaved else 1

    def _check_step(self, first: Batch, second: Batch, done: int) -> None:
        assert first.heads is not None
        assert second.heads is not None
        stride, (one, other) = self.stride, (self._readers * 2)[:2]
        ones, others = first.heads[::stride], second.heads[stride - 1 :: stride]
        good = count_mates(first.data, ones, second.data, others, _MARKS)
        if good == len(ones) == len(others):
            return
        names = [
            repr(_header(batch, heads[good])) if good < len(heads) else f"the end of {reader.label}"
            for batch, heads, reader in [(first, ones, one), (second, others, other)]
        ]
        where = one.label if stride == 2 else f"{one.label} and {other.label}"
        raise BwtxError(
            f"{where}: mates are out of step at pair {done // stride + good + 1:,}: {names[0]} "
            f"against {names[1]}{'; for single reads, give --no-interleaved' * (stride == 2)}"
        )


def _header(batch: Batch, head: int) -> str:
    line: bytes = batch.data[head : head + 200].splitlines()[0]
    return line[1:].decode("latin-1").strip()


def _blocks(path: str, stack: ExitStack | None) -> Iterator[bytes]:
    if stack is None or path == STANDARD_STREAM:  # Python cannot exit while a thread reads that.
        return read_blocks(path)
    return stack.enter_context(reading_ahead(read_blocks(path), _BLOCKS_AHEAD))


def _contents(path: str, blocks: Iterator[bytes]) -> Stream:
    contents = Stream(lambda: blocks, repeats=False)
    if not is_stream(path) and os.path.isfile(path):
        with open(path, "rb") as file:
            contents.path = None if compression_of(file.read(16), path) else path
    return contents


def _sequence_format(contents: Stream, path: str) -> str:
    start = contents.start
    if not start.strip():
        return "fasta" if format_by_name(path) == "fasta" else "fastq"
    if kind := kind_of_rows(start, path):
        fault = f"holds {kind}; {advice_on(kind, start, contents.path)}"
    elif (format := format_by_marker(start) or detect_format(start, path)) != "raw":
        return format
    else:
        fault = "is not FASTA or FASTQ; give --field for a data set, or --format lines"
    raise BwtxError(f"{input_label(path)}: {fault}")
