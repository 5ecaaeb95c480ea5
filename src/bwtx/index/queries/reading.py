"""The text itself: its lines, their history, and regions."""

from collections.abc import Iterable, Iterator

import bwtx  # For annotations that `get_type_hints` can read, of types that are slow to load.
from bwtx._buffers import BytesLike
from bwtx._numbers import optional_number, whole_number
from bwtx._threads import thread_count
from bwtx.index.arguments import one_pattern
from bwtx.index.queries.base import Open
from bwtx.index.query import extracting, naming
from bwtx.index.results.table import Table


class Reading(Open):
    def grep(
        self,
        pattern: BytesLike | Iterable[BytesLike],
        *,
        fixed: bool = False,
        ignore_case: bool = False,
        smart_case: bool = False,
        word: bool = False,
        whole_line: bool = False,
        invert: bool = False,
        context: int | tuple[int, int] = 0,
        limit: int | None = None,
        glob: str | Iterable[str] = (),
        rev: str | None = None,
        threads: int | None = None,
    ) -> "bwtx.Lines":
        """The lines that match a regular expression, or any of several, in order.

        Each is (document, number, text, matches). `.distinct()` gives each text once instead.

        Args:
            fixed: Take the pattern as plain text.
            smart_case: Ignore case, unless a pattern has a capital letter.
            word, whole_line: The match must have no letter, digit or _ beside it, or nothing.
            invert: Select the lines that do not match.
            context: Also give this many lines on either side, or (before, after).
            limit: Select at most this many lines in each document.
            glob: Search only documents with such names or files, or after a ! not those.
            rev: Search only the files of this commit, tag or branch, in the order of their paths.
        """
        from bwtx.index.query.grep.search import search_lines

        return search_lines(
            self._engine(threads),
            pattern,
            fixed=fixed,
            ignore_case=ignore_case,
            smart_case=smart_case,
            word=word,
            whole_line=whole_line,
            invert=invert,
            context=context,
            limit=limit,
            glob=glob,
            rev=rev,
        )

    def log(
        self,
        pattern: BytesLike,
        *,
        fixed: bool = False,
        ignore_case: bool = False,
        glob: str | Iterable[str] = (),
        rev: str | Iterable[str] | None = None,
        threads: int | None = None,
    ) -> Table:
        """Each change in how often `pattern` matches in a file, like `git log --no-renames -S`.

        The columns are commit, date (the committer's, in UTC), path, before, after and subject,
        newest first. Matches do not overlap, and a merge lists nothing. Plain text costs a locate.

        Args:
            fixed: Take the pattern as plain text, which may span lines, and not as `grep` does.
            glob: List only changes to such paths, or after a ! not to those.
            rev: List only what these reach. "A..B" is what B reaches and A does not.
        """
        from bwtx.index.query.log import list_changes

        text = one_pattern(pattern)
        asking = self._asking(threads, False, None, None, False, ignore_case)
        return list_changes(asking, text, fixed, rev, glob)

    def extract(
        self,
        document: str | int,
        start: int = 0,
        stop: int | None = None,
        *,
        reverse_complement: bool = False,
    ) -> bytes:
        """Bytes `start` to `stop` of a document, given by name or number, clipped to its end.

        Costs about the length asked for, wherever it lies. `reverse_complement` gives the other
        strand of those bytes.
        """
        start = whole_number(start, "start")
        stop = optional_number(stop, "stop", least=start)
        collection = self._open
        text = extracting.extract_region(collection, collection.number_of(document), start, stop)
        return text.translate(collection.complement)[::-1] if reverse_complement else text

    def extract_all(self, threads: int | None = None) -> Iterator[tuple[int, bytes]]:
        """Everything in order, as (document number, up to 1 MiB of it): at least one for each."""
        return extracting.extract_everything(self._open, thread_count(threads))

    @property
    def documents(self) -> Table:
        """A row for each: document, document_name, original_name (no #2), file, header, length."""
        return naming.document_table(self._open)
