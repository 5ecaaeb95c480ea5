"""A data set as its rows, or as *frames*: names and texts, in a stream that can be cut in parts."""

import struct
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain

from bwtx.io.read.rows.fields import Fields
from bwtx.io.read.rows.kinds import CSV, JSON_LINES, PARQUET, check_start
from bwtx.io.read.rows.parquet import ParquetRows
from bwtx.io.read.rows.text import Row, read_csv, read_json_lines, split_lines
from bwtx.io.read.streams.cursor import Cursor, Reserve, unlimited
from bwtx.io.read.streams.decompression import BLOCK_SIZE
from bwtx.io.read.streams.rereading import Stream
from bwtx.io.read.streams.text import as_utf8

_LENGTHS = struct.Struct("<QQ")  # Of the name and the text that follow.


class RowFile:
    """A data set of some kind, and the fields that are wanted of it."""

    def __init__(
        self, contents: Stream, kind: str, label: str, field: tuple[str, ...], id_field: str | None
    ) -> None:
        check_start(contents.start, kind, label)
        self.contents, self.kind, self.label = contents, kind, label
        self.wanted = [*field, id_field] if id_field else list(field)
        self.fields = Fields(field, id_field, f"{label}: {'line' if kind == JSON_LINES else 'row'}")

    def rows(self, reserve: Reserve = unlimited) -> Iterator[Row]:
        if self.kind == PARQUET:
            return self._parquet_rows()
        lines = split_lines(as_utf8(self.contents.blocks(), self.label, keep_mark=True), reserve)
        if self.kind == CSV:
            return read_csv(lines, self.label, self.wanted, reserve)
        return read_json_lines(lines, self.label)

    def open_parquet(self, stack: ExitStack) -> ParquetRows:
        return ParquetRows(stack.enter_context(self.contents.open(stack)), self.label)

    def frames(self, name: str, reserve: Reserve) -> Iterator[bytes]:
        """A row without an id is named like a line, after the file's `name`."""
        stem, block = name.encode("utf-8", "surrogateescape"), bytearray()
        text_of, name_of, pack = self.fields.text, self.fields.name, _LENGTHS.pack
        for number, row, _ in self.rows(reserve):
            if row is not None:
                text, title = (
                    text_of(row, number),
                    name_of(row, number) or b"%b:%d" % (stem, number),
                )
                block += pack(len(title), len(text)) + title
                block += text
                if len(block) >= BLOCK_SIZE:
                    yield bytes(block)
                    block.clear()
        yield bytes(block)
        self.fields.conclude()

    def _parquet_rows(self) -> Iterator[Row]:
        with ExitStack() as stack:
            batches = self.open_parquet(stack).batches(self.wanted)
            for number, row in enumerate(chain.from_iterable(rows for _, rows in batches), 1):
                yield number, row, b""


def read_frames(cursor: Cursor) -> Iterator[tuple[str, bytes]]:
    while cursor.at < len(cursor.block) or cursor.fill():
        cursor.fill(_LENGTHS.size)
        name, text = _LENGTHS.unpack_from(cursor.block, cursor.at)
        start = cursor.at = cursor.at + _LENGTHS.size
        if (stop := start + name + text) <= len(cursor.block):
            frame, cursor.at = cursor.block, stop
        else:
            frame, start, stop = cursor.take(name + text), 0, name + text
        yield (
            frame[start : start + name].decode("utf-8", "surrogateescape"),
            frame[stop - text : stop],
        )
