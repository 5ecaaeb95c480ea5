"""The search by line, and what it gives."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import BytesLike, Int64Array
from bwtx._numbers import optional_number, whole_number
from bwtx.index.arguments import Texts, is_text, text_bytes
from bwtx.index.query.choosing import (
    Choice,
    PathTest,
    admitted_documents,
    choose_documents,
    commit_order,
)
from bwtx.index.query.engine import Engine
from bwtx.index.query.extracting import WINDOW, extract_region
from bwtx.index.query.grep.expressions import Expression, respelled
from bwtx.index.query.grep.found import Found, count_by_document, tally
from bwtx.index.query.grep.literals import NO_LITERAL
from bwtx.index.query.grep.matching import Matcher
from bwtx.index.query.grep.planning import Plan, found_in, required_of
from bwtx.index.query.grep.selecting import Batch, Row, Selection, rows_of
from bwtx.index.results.table import Column, Labels, Lookup, Tabular
from bwtx.index.store.collection import Collection
from bwtx.index.store.lines import may_be_binary
from bwtx.io.read.files.globs import as_globs, name_test

if TYPE_CHECKING:
    from bwtx.index.query.grep.motifs import Windows

_REMEMBERED = 1 << 16  # Lines whose matches are known, where copies are read one by one.


class Line(NamedTuple):
    """A line of a document. It has no line feed, but keeps a carriage return."""

    document: int
    number: int  # From 1.
    text: bytes
    matches: bool  # False for a line of context.


class DistinctLine(NamedTuple):
    """A text, with how many documents have it as a line, and the first and last of them."""

    text: bytes
    documents: int
    first: int
    last: int


def search_lines(
    engine: Engine,
    pattern: BytesLike | Iterable[BytesLike],
    *,
    fixed: bool,
    ignore_case: bool,
    smart_case: bool,
    word: bool,
    whole_line: bool,
    invert: bool,
    context: int | tuple[int, int],
    limit: int | None,
    glob: str | Iterable[str],
    rev: str | None,
) -> "Lines":
    """Check the arguments of `Index.grep`."""
    patterns: Any = [pattern] if is_text(pattern) else Texts(pattern)
    flags = {"smart_case": smart_case, "word": word, "whole_line": whole_line}
    expression = _expression(engine.collection, patterns, fixed, ignore_case, **flags)
    sides = context if isinstance(context, tuple) and len(context) == 2 else (context, context)
    before, after = (whole_number(side, "context") for side in sides)
    selection = Selection(bool(invert), before, after, optional_number(limit, "limit"))
    admits = name_test(as_globs(glob, "glob"))
    choice = choose_documents(engine.collection, rev, admits)
    return Lines(Search(engine, expression, selection, admits, choice))


def count_matches(
    engine: Engine, pattern: bytes, fixed: bool, ignore_case: bool, documents: Int64Array
) -> Int64Array:
    """How many that are not empty each document has. Only those of `documents` are counted."""
    expression = _expression(engine.collection, [pattern], fixed, ignore_case)
    search = Search(engine, expression, Selection(), None, Choice(documents, None))
    return search.matches_by_document()


def _expression(
    collection: Collection, patterns: Iterable[Any], fixed: bool, ignore_case: bool, **flags: bool
) -> Expression:
    fold = collection.fold
    texts = [respelled(text_bytes(each, "the pattern"), fold, fixed=fixed) for each in patterns]
    return Expression(texts, fixed=fixed, ignore_case=ignore_case or collection.folds_case, **flags)


class Search:
    """Every answer to one search. `Lines` shows users some of them, and the command prints all."""

    def __init__(
        self,
        engine: Engine,
        expression: Expression,
        selection: Selection,
        admits: PathTest | None,
        choice: Choice | None,
    ) -> None:
        self.collection, self.expression = (collection := engine.collection), expression
        self._selection, self._choice = selection, choice
        self._at_hand, self._names = np.zeros(0, np.int64), dict[int, str]()
        self._engine, self._matcher = engine, (matcher := Matcher(expression))
        self.spans = lru_cache(_REMEMBERED)(matcher.spans)
        self.required = NO_LITERAL if selection.invert else required_of(engine, expression.tree)
        self._admits = _document_test(collection, admits, choice)
        self.plan = Plan(engine, matcher, self.required, selection, self._admits)

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle a search that is yet to run: give list(lines) instead")

    def is_scanned(self, *, numbered: bool) -> bool:
        return b"" in self.required and self.plan.way(numbered=numbered) == "scan"

    def rows(self, *, of_matches: bool = False) -> Iterator[Row]:
        """In the order of the documents' numbers. For `of_matches`, see `windows`."""
        if of_matches and self.windows:
            self._at_hand = self.windows.places.documents
            return self.windows.rows()
        return rows_of(map(self._noted, self.plan.batches()), self._selection)

    def name_of(self, document: int) -> str:
        """The names of a batch of rows are decoded together."""
        if (name := self._names.get(document)) is None:
            documents = [*{document, *self._at_hand.tolist()}]
            names = dict(zip(documents, self.collection.names_of(documents), strict=True))
            name, self._names, self._at_hand = names[document], names, self._at_hand[:0]
        return name

    def by_document(
        self, *, of_matches: bool = False
    ) -> Iterator[tuple[int, str | None, Iterable[Row]]]:
        """Each document with any lines, its path if a `rev` was given, and those lines."""
        groups = groupby(self.rows(of_matches=of_matches), itemgetter(0))
        if self._choice is None or self._choice.paths is None:
            return ((document, None, some) for document, some in groups)
        held = {document: list(some) for document, some in groups}
        files = zip(self._choice.documents.tolist(), self._choice.paths, strict=True)
        return ((document, path, held[document]) for document, path in files if document in held)

    def searched(self, among: NDArray[np.bool_]) -> tuple[Int64Array, list[str] | None]:
        """Those of some documents that are searched, in order, and their paths in any `rev`."""
        if self._choice is None or (paths := self._choice.paths) is None:
            documents = np.flatnonzero(among)
            return documents[self._admits(documents)] if self._admits else documents, None
        places = np.flatnonzero(among[self._choice.documents])
        return self._choice.documents[places], [paths[place] for place in places.tolist()]

    def is_of_nothing(self) -> bool:
        """Whether no document is searched. It may decode every name."""
        return not len(self.searched(np.ones(self.collection.count, np.bool_))[0])

    def lines_by_document(self) -> Int64Array:
        count, limit = self.collection.count, self._selection.limit
        if self.windows:
            return np.bincount(self.windows.places.documents, minlength=count).clip(max=1)
        counts = count_by_document(self.plan.found(), count)
        return counts if limit is None else np.minimum(counts, min(limit, 1 << 62))

    def matches_by_document(self) -> Int64Array:
        found, count = self._found(of_matches=True), self.collection.count
        return count_by_document(found, count, lambda text: len(self.parts(text)))

    def parts(self, text: bytes) -> list[tuple[int, bytes]]:
        """The matches in a line that are not empty, with their offsets."""
        return [(start, text[start:stop]) for start, stop in self.spans(text) if start < stop]

    def distinct(
        self, *, of_matches: bool = False, skips_binary: Callable[[int], None] | None = None
    ) -> list[DistinctLine]:
        """`skips_binary` is told of each binary document that is left out, if any are to be."""
        binary: dict[int, bool] = {}

        def keeps(documents: Int64Array) -> NDArray[np.bool_]:
            kept = ~self._may_be_binary[documents] | (skips_binary is None)
            for place in np.flatnonzero(~kept).tolist():
                if (document := int(documents[place])) not in binary:
                    binary[document] = self.binary_offset(document) is not None
                kept[place] = not binary[document]
            return kept

        ranks = commit_order(self.collection)
        ranks = np.arange(len(self.collection.lengths)) if ranks is None else ranks
        split = self.parts if of_matches else lambda text: [(0, text)]
        texts, *columns = tally(self._found(of_matches), ranks, split, keeps)
        for document in sorted(filter(binary.get, binary)) if skips_binary else ():
            skips_binary(document)  # type: ignore[misc]
        return list(map(DistinctLine, texts, *(column.tolist() for column in columns)))

    def binary_offset(self, document: int) -> int | None:
        start = 0
        while self._may_be_binary[document] and start < self.collection.place_of(document)[2]:
            stop = start + min(3 * start + 256, WINDOW)
            if 0 in (text := extract_region(self.collection, document, start, stop)):
                return start + text.index(0)
            start = stop
        return None

    @cached_property
    def windows(self) -> "Windows | None":
        """The parts of lines that hold the matches, if those are quicker to come by."""
        alphabet = self.collection.alphabet
        if b"\n" in alphabet or not alphabet.isascii() or self._selection.limit == 0:
            return None
        from bwtx.index.query.grep.motifs import find_windows

        tree = self.expression.tree
        return find_windows(self._engine, self._matcher, tree, self.required, self._admits)

    def _noted(self, batch: Batch) -> Batch:
        self._at_hand = batch.documents[batch.is_selected]
        return batch

    @cached_property
    def _may_be_binary(self) -> NDArray[np.bool_]:
        _ = self.collection.lengths  # Shows that there are as many documents as the shards claim.
        return np.concatenate([may_be_binary(shard) for shard in self.collection.shards])

    def _found(self, of_matches: bool) -> Iterable[Found]:
        """Exactly the selected lines. Which those are under a limit depends on their order."""
        if of_matches and self.windows:
            return [self.windows.found()]
        return self.plan.found() if self._selection.limit is None else found_in(self.plan.batches())


class Lines(Tabular):
    """The result of `Index.grep`. Iterating gives each `Line` in order, as it is found.

    Attributes:
        scans: Whether no literal narrows the search: there is none to look up, or the index has no
            samples to locate it with. Then all the distinct lines are read, or else all the text.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self.scans = b"" in search.required

    @property
    def expression(self) -> re.Pattern[str]:
        """A compiled `str` pattern that matches the same lines, as UTF-8."""
        return self._search.expression.compiled

    def __iter__(self) -> Iterator[Line]:
        for _, _, rows in self._search.by_document():
            for document, number, text, matches, _ in rows:
                yield Line(document, number, text, matches)

    def distinct(self) -> list[DistinctLine]:
        """Each matching text once, in the order in which they first appear. No copy is read."""
        return self._search.distinct()

    def lines_by_document(self) -> Int64Array:
        """How many lines are selected in each document of the index. No copy is read."""
        return self._search.lines_by_document()

    def matches_by_document(self) -> Int64Array:
        """How many matches that are not empty each document of the index has. No copy is read."""
        return self._search.matches_by_document()

    def name_of(self, document: int) -> str:
        """`index.names[document]`, without decoding every name."""
        return self._search.name_of(self._search.collection.number_of(document))

    def binary_offset(self, document: int) -> int | None:
        """Where a document's first NUL byte is, or None if it has none and so is text."""
        return self._search.binary_offset(self._search.collection.number_of(document))

    def _columns(self) -> dict[str, Column]:
        found = [(path, row) for _, path, rows in self._search.by_document() for row in rows]
        rows, collection = [row for _, row in found], self._search.collection
        paths = [path for path, _ in found if path is not None]
        files = Lookup(collection.files_of, collection.count)
        documents = np.array([row[0] for row in rows], np.int64)
        return {
            "document": documents,
            "document_name": Labels(Lookup(collection.names_of, collection.count), documents),
            "file": Labels(paths) if paths else Labels(files, documents),
            "number": np.array([row[1] for row in rows], np.int64),
            "text": Labels([row[2] for row in rows]),
            "matches": np.array([row[3] for row in rows], bool),
        }


def _document_test(
    collection: Collection, admits: PathTest | None, choice: Choice | None
) -> Callable[[Int64Array], NDArray[np.bool_]] | None:
    """Tells which of some documents are searched. It decodes only their names, each once."""
    if admits is None and choice is None:
        return None
    is_known, is_admitted = np.zeros((2, len(collection.lengths)), bool)
    if choice is not None:
        is_known[:], is_admitted[choice.documents] = True, True

    def test(documents: Int64Array) -> NDArray[np.bool_]:
        if admits and len(new := documents[~is_known[documents]]):
            new = np.flatnonzero(np.bincount(new))
            is_admitted[new], is_known[new] = admitted_documents(collection, new, admits), True
        return is_admitted[documents]

    return test
