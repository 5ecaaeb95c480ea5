"""Shards in a row, seen as one numbered collection of documents. A single file is one shard."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import accumulate, chain
from numbers import Integral
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError
from bwtx.index.arguments import as_name
from bwtx.index.layouts.interface import START, STOP
from bwtx.index.store import check_cache
from bwtx.index.store.documents._turning import mirror_offsets
from bwtx.index.store.documents.given_text import GivenText, TextReader
from bwtx.index.store.documents.repeats import unique_names
from bwtx.index.store.documents.table import DocumentTable
from bwtx.index.store.nucleotides import complement_table, mixes_t_and_u, respelling
from bwtx.index.store.read_only import ReadOnlyList
from bwtx.index.store.shard import SEQUENCE_FORMATS, Shard

if TYPE_CHECKING:
    from bwtx.index.store.history.graph import History

Value = TypeVar("Value")

_FEW_NAMES = 10_000  # Decoded in a few milliseconds.


class Collection:
    """Immutable, so a query that holds one is safe from whatever happens to its Index."""

    def __init__(
        self, shards: Iterable[Shard], path: str | None = None, sources: Iterable[str] = ()
    ) -> None:
        self.shards = list(shards)
        self.path = path
        self.sources = tuple(sources)  # Real paths of the input, which saving must not overwrite.
        self.first_documents = [0, *accumulate(shard.count for shard in self.shards)]
        self.count = self.first_documents[-1]
        # Whatever decides an answer is decided for all shards at once, so that it cannot depend
        # on where they were cut.
        alphabets = (shard.alphabet + shard.given_alphabet for shard in self.shards)
        self.alphabet = bytes(sorted(set().union(*alphabets)))
        # Whether questions are about both strands unless they say otherwise.
        self.both_strands = any(shard.facts.get("both_strands") for shard in self.shards)
        self.has_turned = any(shard.documents.has_turned for shard in self.shards)
        self.has_upper_cased = any(shard.facts["upper_cased"] for shard in self.shards)
        self.folds_case = self.has_upper_cased and self.alphabet == self.alphabet.upper()
        are_sequences = {name in SEQUENCE_FORMATS for name, _ in self.format_runs()}
        self.has_sequences, self.is_sequences = any(are_sequences), all(are_sequences)
        # The byte that each byte of a pattern stands for.
        self.fold = bytes(range(256)).upper() if self.folds_case else bytes(range(256))
        if self.is_sequences:
            self.fold = self.fold.translate(respelling(self.alphabet))
        self.layouts = [shard.open_layout(self.fold) for shard in self.shards]
        self.locates = all(layout.locates for layout in self.layouts)
        self.unpacked: dict[str, int] = {}  # By the build that has just made it.
        self.removed: tuple[list[str], list[str | None]] = [], []  # Likewise: names and files.

    @property
    def digests(self) -> tuple[str, ...]:
        return tuple(shard.container.digest for shard in self.shards)

    @cached_property
    def names(self) -> list[str]:
        return ReadOnlyList(unique_names(self.stored_names()))

    @cached_property
    def headers(self) -> list[str | None]:
        return ReadOnlyList(chain.from_iterable(shard.documents.headers() for shard in self.shards))

    @cached_property
    def files(self) -> list[str | None]:
        shared: dict[str | None, str | None] = {}  # One string for all the records of a file.
        return ReadOnlyList(shared.setdefault(file, file) for file in self.stored_files())

    @cached_property
    def history(self) -> "History | None":
        """The commits, if some documents came from a repository."""
        from bwtx.index.store.history.parts import read_history

        return read_history(self.shards)

    def names_of(self, documents: Iterable[int] | Int64Array) -> list[str]:
        """Like `names[n]` for each n, but it decodes only the blocks that hold them."""
        numbers = np.fromiter(documents, np.int64)
        if numbers.max(initial=0) >= self.first_documents[1] and not self._names_are_apart:
            return [self.names[number] for number in numbers.tolist()]
        return self._of_each(numbers, DocumentTable.names)

    def stored_names_of(self, documents: Iterable[int] | Int64Array) -> list[str]:
        return self._of_each(np.fromiter(documents, np.int64), DocumentTable.stored_names)

    def headers_of(self, documents: Iterable[int] | Int64Array) -> list[str | None]:
        return self._of_each(np.fromiter(documents, np.int64), DocumentTable.headers)

    def files_of(self, documents: Iterable[int] | Int64Array) -> list[str | None]:
        return self._of_each(np.fromiter(documents, np.int64), DocumentTable.files)

    @cached_property
    def formats(self) -> list[str]:
        _ = self.lengths  # Shows that there really are as many documents as the shards claim.
        return ReadOnlyList(name for name, times in self.format_runs() for _ in range(times))

    @cached_property
    def lengths(self) -> Int64Array:
        lengths = np.concatenate([np.diff(shard.documents.starts) - 1 for shard in self.shards])
        lengths.flags.writeable = False
        return lengths

    @cached_property
    def starts(self) -> Int64Array:
        """Where each document starts in its own shard's given text, which `extractor` reads."""
        return np.concatenate([shard.documents.starts[:-1] for shard in self.shards])

    @cached_property
    def stored_starts(self) -> Int64Array:
        """Where each document starts in its own shard's stored text, which the layout holds."""
        return np.concatenate([shard.documents.stored_starts for shard in self.shards])

    @cached_property
    def turned(self) -> NDArray[np.bool_]:
        """Whether each document is stored as its reverse complement."""
        each = ((shard.documents.turned, shard.count) for shard in self.shards)
        return np.concatenate([np.zeros(n, bool) if flags is None else flags for flags, n in each])

    def to_given_strand(
        self, documents: Int64Array, offsets: Int64Array, lengths: Int64Array
    ) -> NDArray[np.bool_]:
        """Mirror, in place, the offsets of intervals in turned documents, and tell which those are.

        The same takes given intervals to the stored strand. It is needed only if `has_turned`.
        """
        turned = np.empty(len(documents), np.uint8)
        mirror_offsets(self._turned_lengths, documents, offsets, lengths, turned)
        return turned.view(bool)

    def turn(self, text: bytes, document: int) -> bytes:
        """Stored text of a turned document as it was given."""
        shard = self.shards[bisect_right(self.first_documents, document) - 1]
        return text.translate(shard.turning)[::-1]

    def extractor(self, shard: int, symbols: int, room: int) -> TextReader:
        """For about so many symbols of a shard's given text, holding up to `room` bytes."""
        stored, reader = self.shards[shard], self.layouts[shard].extractor(symbols, room)
        if stored.documents.is_arranged:
            return GivenText(reader, stored.documents, stored.turning)
        return reader

    @cached_property
    def first_of_file(self) -> Int64Array:
        """For each document, the first that came from its file; or itself, if none did."""
        firsts: dict[str | int, int] = {}
        files = enumerate(self.files)
        return np.array([firsts.setdefault(file or number, number) for number, file in files])

    @cached_property
    def longest(self) -> int:
        return int(self.lengths.max())

    @cached_property
    def foreign_bytes(self) -> bytes:
        """Those that deny it a second strand: none, if it holds nucleotides."""
        return bytes(sorted(set().union(*(shard.foreign_bytes for shard in self.shards))))

    @cached_property
    def holds_proteins(self) -> bool:
        """Whether it is letters, and too few of them bases for genomes with a few proteins."""
        letters = self.alphabet.translate(None, b"*-.\r\n")
        if not self.foreign_bytes or not (self.is_sequences or letters.isalpha()):
            return False
        bases = [bytes([byte]) for byte in letters if byte in b"ACGTUNacgtun"]
        count = sum(layout.count(base) for layout in self.layouts for base in bases)
        return 3 * count < 2 * self.total("symbols")

    @cached_property
    def complement(self) -> bytes:
        if self.foreign_bytes:
            symbol = max(self.foreign_bytes)
            note = self.stray_document_note()
            raise BwtxError(
                f"{self.path or 'this index'}: only nucleotides have two strands, "
                f"but {self.holder_of(symbol)} holds {chr(symbol)!a}{note}"
            )
        table = bytearray(complement_table(self.alphabet))
        # Where T and U are different letters and one is absent, no text pairs with that one.
        for byte, spelled in enumerate(respelling(self.alphabet)):
            if byte != spelled and not self.is_sequences:
                table[byte] = byte
        return bytes(table)

    def check_strands_agree(self) -> None:
        """For a question that tells T from U, which turned documents no longer do."""
        if self.has_turned and mixes_t_and_u(self.alphabet):
            raise BwtxError(
                f"{self.path or 'this index'}: some shards hold T and others U, so their strands "
                "do not agree; `bwtx merge` them to ask this"
            )

    def place_of_symbol(self, symbol: int) -> tuple[int, int] | None:
        """A document that stores this byte and its offset there, unless none can be located."""
        rows, (document, offset) = np.empty((1, 4), np.int64), np.empty((2, 1), np.int64)
        for number, shard in enumerate(self.shards):
            if symbol in shard.alphabet and (layout := self.layouts[number]).locates:
                layout.search(np.array([symbol], np.uint8), np.array([0, 1]), rows)
                if rows[0, START] < rows[0, STOP]:
                    rows[0, START] = rows[0, STOP] - 1
                    layout.locate(rows, offset)
                    shard.documents.resolve(offset, document, self.first_documents[number])
                    if self.has_turned:
                        self.to_given_strand(document, offset, np.ones(1, np.int64))
                    return int(document[0]), int(offset[0])
        return None

    def holder_of(self, symbol: int) -> str:
        """For a message."""
        place = self.place_of_symbol(symbol)
        return "the text" if place is None else repr(self.names_of(place[:1])[0])

    def stray_document_note(self) -> str:
        """For a message about a mixture: which document is not a sequence, such as a README."""
        firsts: dict[bool, int] = {}
        number = 0
        for format, times in self.format_runs():
            firsts.setdefault(format in SEQUENCE_FORMATS, number)
            number += times
        if len(firsts) < 2:
            return ""
        return f" ({self.names_of([firsts[False]])[0]!r} is not FASTA or FASTQ)"

    def format_runs(self) -> Iterable[tuple[str, int]]:
        return chain.from_iterable(shard.facts["formats"] for shard in self.shards)

    def stored_names(self) -> Iterable[str]:
        return chain.from_iterable(shard.documents.stored_names() for shard in self.shards)

    def stored_files(self) -> Iterable[str | None]:
        return chain.from_iterable(shard.documents.files() for shard in self.shards)

    def number_of(self, document: object) -> int:
        """The number of a document that is given by name or by number."""
        if type(document) is int and 0 <= document < self.count:
            return document
        if isinstance(document, str | bytes):
            number = self._numbers.get(name := as_name(document))
            return self.number_of_unlisted(name) if number is None else number
        if not isinstance(document, Integral) or isinstance(document, bool):
            raise BwtxError(f"a document is given by its name or its number, not by {document!r}")
        if not 0 <= int(document) < self.count:
            raise BwtxError(f"no document has the number {document}: the last is {self.count - 1}")
        return int(document)

    def number_of_unlisted(self, name: str) -> int:
        """A name that is not among `names` may yet be a version's, as REV:path."""
        if self.history is not None and (number := self.history.document_at(name)) is not None:
            return number
        hint = self.history and self.history.why_absent(name)
        raise BwtxError(
            f"{self.path or 'this index'}: no document is named {name!r}; "
            f"{hint or 'see `bwtx info --documents`, or `index.names`'}"
        )

    def place_of(self, document: int) -> tuple[int, int, int]:
        """A document's shard, its start in that shard's given text, and its length."""
        shard = bisect_right(self.first_documents, document) - 1
        within = document - self.first_documents[shard]
        start, stop = self.shards[shard].documents.starts[within : within + 2].tolist()
        return shard, start, stop - start - 1

    def total(self, fact: str) -> int:
        return sum(shard.facts[fact] for shard in self.shards)

    @cached_property
    def _turned_lengths(self) -> Int64Array:
        return np.where(self.turned, self.lengths, -1)

    @cached_property
    def _names_are_apart(self) -> bool:
        """Whether it is known that no shard renames a document of another."""
        if self.count <= _FEW_NAMES or not all(self.digests):
            return False
        fact = "names apart", self.digests
        if check_cache.is_known(fact):
            return True
        if self.names == self._of_each(np.arange(self.count), DocumentTable.names):
            check_cache.remember(fact)
        return False  # All are decoded by now.

    def _of_each(
        self, documents: Int64Array, read: Callable[[DocumentTable, list[int]], Iterable[Value]]
    ) -> list[Value]:
        found: dict[int, Value] = {}
        wanted = np.array(sorted(set(documents.tolist())), np.int64)
        cuts = wanted.searchsorted(self.first_documents).tolist()
        for shard, first, start, stop in zip(
            self.shards, self.first_documents, cuts, cuts[1:], strict=False
        ):
            if start < stop:
                values = read(shard.documents, (wanted[start:stop] - first).tolist())
                found.update(zip(wanted[start:stop].tolist(), values, strict=True))
        return [found[document] for document in documents.tolist()]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}
