"""How often patterns occur: in all, by document or file, and by spelling."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

from bwtx._buffers import BytesLike, Int64Array
from bwtx._numbers import whole_number
from bwtx.index.arguments import Patterns, Texts, as_name, one_pattern, text_bytes
from bwtx.index.queries.base import Open, closed, is_by_file, name_patterns
from bwtx.index.query import naming
from bwtx.index.query.asking import Asking
from bwtx.index.results.table import Labels, Matrix, Table

if TYPE_CHECKING:
    from bwtx.index.query.tallying import Tally


class Counting(Open):
    def count(
        self,
        pattern: BytesLike,
        *,
        both_strands: bool | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> int:
        """The occurrences of `pattern`. If it is exact, the time grows with its length alone.

        Args:
            both_strands: Add those of its reverse complement, so a palindrome counts twice.
                By default, if the index was built with `both_strands`. On such an index, False
                costs a locate.
            mismatches: Allow this many substitutions. Every count and locate takes this keyword,
                and the next four.
            edits: Allow this many substitutions, insertions and deletions. A site counts once.
            exact_end: Allow no error in the pattern's last so many symbols, which also saves time.
            degenerate: An IUPAC code in the pattern also matches each base that it stands for.
            ignore_case: ASCII letters match in either case.
        """
        if type(pattern) is not bytes or not pattern:
            pattern = one_pattern(pattern)
        is_exact = mismatches is edits is exact_end is None and not (degenerate or ignore_case)
        if both_strands is None:
            both_strands = self._both_strands
        if is_exact and not (self._mixes_t_and_u if both_strands else self._has_turned):
            found = self._count(pattern)
            if both_strands:
                found += self._count(pattern.translate(self._open.complement)[::-1])
            if found or self._fine is None or not pattern.translate(None, self._fine):
                return found
        asking = self._asking(
            None, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        return int(asking.counts([pattern])[0])

    def count_many(
        self,
        patterns: Patterns,
        threads: int | None = None,
        *,
        both_strands: bool | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> Int64Array:
        """The occurrences of each pattern: several times faster than `count` in a loop."""
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        texts = Texts(patterns)
        return asking.naming(texts).counts(texts.whole())

    def count_by_document(
        self,
        pattern: BytesLike,
        *,
        both_strands: bool | None = None,
        threads: int | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> dict[int, int]:
        """The occurrences in each document that has any, by number. It costs a streamed locate."""
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        return asking.count_by_document(one_pattern(pattern))

    def count_by_file(
        self,
        pattern: BytesLike,
        *,
        both_strands: bool | None = None,
        threads: int | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> dict[str, int]:
        """`count_by_document`, summed for each file that documents were read from, by its name."""
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        (table,) = self._tallies(asking, Texts([one_pattern(pattern)]), True)
        return dict(zip(table.columns["file"].tolist(), table["count"].tolist(), strict=True))

    def iter_counts(
        self,
        patterns: Patterns,
        by: Literal["file", "document"] = "file",
        *,
        both_strands: bool | None = None,
        threads: int | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> Iterator[Table]:
        """Rows of pattern, file or document, and count, a few patterns at a time, without zeros.

        `by` is "file" or "document". It costs a streamed locate of the batch.
        """
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        return self._tallies(asking, Texts(patterns), is_by_file(by))

    def count_matrix(
        self,
        patterns: Patterns,
        by: Literal["file", "document"] = "file",
        *,
        both_strands: bool | None = None,
        threads: int | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> Matrix:
        """The occurrences of each pattern in each file or document, zeros included."""
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        texts = Texts(patterns)
        given = [text_bytes(text, f"pattern {number}") for number, text in enumerate(texts)]
        titles = [texts.names.get(number) or as_name(text) for number, text in enumerate(given)]
        chunks = asking.naming(texts).stream(iter(given), None, None, False)
        return naming.count_matrix(asking.engine.collection, chunks, titles, is_by_file(by))

    def spellings(
        self,
        pattern: BytesLike,
        *,
        context: int | None = None,
        both_strands: bool | None = None,
        threads: int | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> list[Any]:
        """A `Spelling` for each distinct string that matches. Nothing is located.

        The nearest come first, and then the commonest. All are read on the pattern's strand.

        Args:
            context: Give a `FlankedSpelling` for each distinct text of so many bytes around it.
        """
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        (found,) = _spellings(asking, [one_pattern(pattern)], context)
        return found

    def iter_spellings(
        self,
        patterns: Patterns,
        *,
        context: int | None = None,
        both_strands: bool | None = None,
        threads: int | None = None,
        mismatches: int | None = None,
        edits: int | None = None,
        exact_end: int | None = None,
        degenerate: bool = False,
        ignore_case: bool = False,
    ) -> Iterator[list[Any]]:
        """The `spellings` of each pattern in turn: several times faster than a loop."""
        asking = self._asking(
            threads, both_strands, mismatches, edits, degenerate, ignore_case, exact_end
        )
        texts = Texts(patterns)
        return _spellings(asking.naming(texts), texts.whole(), context)

    def _tallies(self, asking: Asking, texts: Texts, by_file: bool) -> Iterator[Table]:
        from bwtx.index.query.tallying import Files

        namer, files = self._namer or closed(), Files(asking.engine.collection)

        def table(tally: "Tally") -> Table:
            if by_file:
                pattern, file, count = files.sum(tally)
                rows = Table(
                    {"pattern": pattern, "file": Labels(files.names, file), "count": count}
                )
            else:
                rows = Table(tally._asdict())
            name_patterns(texts, rows)
            return rows if by_file else namer.name(rows)

        return map(table, asking.naming(texts).tallies(iter(texts)))


def _spellings(
    asking: Asking, patterns: list[BytesLike], context: int | None
) -> Iterator[list[Any]]:
    if context is None:
        return asking.spellings(patterns)
    return asking.flanked_spellings(patterns, whole_number(context, "context"))
