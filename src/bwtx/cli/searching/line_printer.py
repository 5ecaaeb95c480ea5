"""The output of `grep`."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import numpy as np

import bwtx
from bwtx._buffers import Int64Array, as_bytes
from bwtx.cli._fields import escape
from bwtx.cli.rows import Printer, Style
from bwtx.cli.terminal import displayable, report
from bwtx.index.query.grep.search import Search
from bwtx.index.query.grep.selecting import Row
from bwtx.index.results.table import Column, Labels

Named = int | str  # A document's number, or its path in a revision.
# The numbers that stand before a text, the text, whether it is selected, and its line's number.
Shown = tuple[list[int], bytes, bool, int]

_ROWS_AT_ONCE = 1 << 12
_NAME, _NUMBER, _MATCH = b"35", b"32", b"1;31"  # The colours of grep.


class Form(NamedTuple):
    """The options that change how a line is printed."""

    color: str
    as_text: bool
    only_matching: bool
    no_filename: bool
    no_line_number: bool
    column: bool
    byte_offset: bool


class LinePrinter:
    """A pipe gets a line's stored bytes, and a terminal no control. Each way of printing returns
    whether anything was found."""

    def __init__(
        self, index: "bwtx.Index", search: Search, style: Style, form: Form, out: BinaryIO
    ) -> None:
        self._index, self._search, self._out = index, search, out
        self._style, self._form = style, form
        self._is_table, self._is_terminal = style.header or style.as_json, out.isatty()
        is_wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        self._is_colored = form.color == "always" or (
            form.color == "auto" and self._is_terminal and is_wanted
        )
        self._has_found = False

    def lines(self, *, separated: bool) -> bool:
        form = self._form
        if self._is_table:
            names = ["document", *["line"] * (not form.no_line_number), *["column"] * form.column]
            names += [*["offset"] * form.byte_offset, "text", *["matches"] * separated]
            rows = (
                (document, *numbers, text, matches)
                for document, rows in self._text_documents()
                for numbers, text, matches, _ in self._shown_rows(rows)
            )
            self._table(names, rows, skipped=form.no_filename)
            return self._has_found
        is_plain = not (self._is_terminal or self._is_colored or any(form[2:]))
        last = None
        for document, some in self._text_documents():
            name = self._name(document)
            if is_plain and not separated:
                self._out.writelines(b"%s:%d:%s\n" % (name, row[1], row[2]) for row in some)
                continue
            for numbers, text, matches, number in self._shown_rows(some):
                if separated and last not in (None, (document, number - 1)):
                    self._out.write(b"--\n")
                last, mark = (document, number), b":" if matches else b"-"
                if is_plain:
                    self._out.write(b"%s%s%d%s%s\n" % (name, mark, number, mark, text))
                    continue
                if form.column and not numbers[1 - form.no_line_number]:
                    del numbers[1 - form.no_line_number]
                fields = [name, *(self._paint(b"%d" % each, _NUMBER) for each in numbers)]
                self._print(mark.join([*fields[form.no_filename :], self._text(text)]))
        return self._has_found

    def documents(
        self, documents: Int64Array, paths: list[str] | None, counts: Int64Array | None
    ) -> bool:
        named: Sequence[Named] = paths or documents.tolist()
        columns = [] if counts is None else [counts[documents].tolist()]
        skipped = self._form.no_filename and bool(columns)
        if self._is_table:
            names = ["document", *["count"] * len(columns)]
            self._table(names, zip(named, *columns, strict=True), skipped=skipped)
        else:
            fields = [self._names(named), *([b"%d" % count for count in each] for each in columns)]
            self._out.writelines(
                b":".join(row) + b"\n" for row in zip(*fields[skipped:], strict=True)
            )
        return bool(named)

    def distinct(self) -> bool:
        def note(document: int) -> None:
            self._is_binary(document, document)

        found = self._search.distinct(
            of_matches=self._form.only_matching, skips_binary=None if self._form.as_text else note
        )
        if self._is_table:
            rows = ((*numbers, text) for text, *numbers in found)
            self._table(["documents", "first", "last", "text"], rows, skipped=False)
        else:
            documents = sorted({document for line in found for document in line[2:]})
            names = dict(zip(documents, self._names(documents), strict=True))
            for text, count, first, last in found:
                fields = self._paint(b"%d" % count, _NUMBER), names[first], names[last]
                self._print(b"\t".join([*fields, self._text(text)]))
        return self._has_found or bool(found)

    def _table(self, names: list[str], rows: Iterator[tuple[Any, ...]], *, skipped: bool) -> None:
        """Without the first column, if that is `skipped`."""
        printer = Printer(self._index, names[skipped:], self._style, self._out)

        def column(name: str, values: tuple[Any, ...]) -> Column:
            if name in ("document", "first", "last") and type(values[0]) is int:
                return printer.documents(values)
            return Labels(list(values)) if name in ("document", "text") else np.array(values)

        while some := list(islice(rows, _ROWS_AT_ONCE)):
            printer.write(*map(column, printer.names, [*zip(*some, strict=True)][skipped:]))
        printer.finish()

    def _text_documents(self) -> Iterator[tuple[Named, Iterable[Row]]]:
        for number, path, rows in self._search.by_document(of_matches=self._form.only_matching):
            self._has_found = True
            if not self._is_binary(number, document := number if path is None else path):
                yield document, rows

    def _is_binary(self, number: int, document: Named) -> bool:
        """If it is, this prints all that is printed of it: that it matches."""
        if self._form.as_text or (offset := self._search.binary_offset(number)) is None:
            return False
        self._has_found = True
        if self._is_table:
            report(f"{self._search.name_of(number)}: binary file matches; -a prints its lines")
        else:
            note = rb': binary file matches (found "\0" byte around offset %d)' % offset
            self._print(self._name(document) + note)
        return True

    def _shown_rows(self, rows: Iterable[Row]) -> Iterator[Shown]:
        """A line without a match has the column 0."""
        form = self._form
        for _, number, line, matches, offset in rows:
            lead = offset if form.only_matching and self._search.windows else 0
            for start, text in self._search.parts(line) if form.only_matching else [(0, line)]:
                numbers = [] if form.no_line_number else [number]
                if form.column:
                    spans = [(lead + start, 0)] if form.only_matching else self._search.spans(line)
                    numbers.append(spans[0][0] + 1 if spans else 0)
                if form.byte_offset:
                    numbers.append(offset + start)
                yield numbers, text, matches, number

    def _name(self, document: Named) -> bytes:
        if isinstance(document, int) and not self._style.original_names:
            document = self._search.name_of(document)
        return self._names([document])[0]

    def _names(self, documents: Sequence[Any]) -> list[bytes]:
        if documents and isinstance(documents[0], str):
            names = documents
        elif self._style.original_names:
            names = self._original_names[np.array(documents, np.int64)].tolist()
        else:
            names = self._search.collection.names_of(documents)
        escaped = (escape(as_bytes(name, "a document's name")) for name in names)
        return [self._paint(self._shown(name), _NAME) for name in escaped]

    @cached_property
    def _original_names(self) -> Column:
        return self._index.documents.columns["original_name"]

    def _text(self, line: bytes) -> bytes:
        pieces, done = list[bytes](), 0
        end = len(line) - (self._is_terminal and line.endswith(b"\r"))
        if self._form.only_matching:
            return self._paint(self._shown(line[:end]), _MATCH)
        for start, stop in self._search.spans(line) if self._is_colored else ():
            start, stop = min(start, end), min(stop, end)
            pieces += (
                self._shown(line[done:start]),
                self._paint(self._shown(line[start:stop]), _MATCH),
            )
            done = stop
        return b"".join([*pieces, self._shown(line[done:end])])

    def _shown(self, text: bytes) -> bytes:
        return displayable(text) if self._is_terminal else text

    def _paint(self, text: bytes, color: bytes) -> bytes:
        return b"\x1b[%sm%s\x1b[0m" % (color, text) if self._is_colored and text else text

    def _print(self, line: bytes) -> None:
        self._out.write(line + b"\n")
        if self._is_terminal:
            self._out.flush()
