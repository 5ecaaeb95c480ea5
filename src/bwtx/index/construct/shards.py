"""From documents to shards in memory."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from bwtx._buffers import BytesLike, as_array
from bwtx.errors import BwtxError, MemoryLimitError
from bwtx.index.arguments import named_texts
from bwtx.index.construct.arranging.arranger import Arranger, NoStrandsError
from bwtx.index.construct.budget import Budget, safe_length
from bwtx.index.construct.options import Options
from bwtx.index.construct.pipeline import BuiltText, build_text
from bwtx.index.store.documents.table import MOST_DOCUMENTS
from bwtx.index.store.documents.writer import DocumentWriter
from bwtx.index.store.lines import LineCounter
from bwtx.index.store.shard import KIND, LAYOUT_PREFIX, VERSION, Shard
from bwtx.io.read.documents import Document
from bwtx.io.write.container import Container
from bwtx.orderings import Local

_SMALLEST_USEFUL_SHARD = 1 << 10
_BYTES_PER_DOCUMENT = 32  # While their lengths and their counts of lines are packed.


class TooLargeError(MemoryLimitError):
    """A shard that did not fit, with a size of shard that may: 0 if smaller ones cannot help."""

    def __init__(self, message: str, shard_size: int = 0) -> None:
        super().__init__(message)
        self.shard_size = shard_size


def given_documents(documents: object, first_number: int = 0) -> Iterator[Document]:
    """The argument of `Index.build`, in the form that files are read in."""
    found = False
    for name, text in named_texts(documents, first_number):
        found = True
        yield Document(name, None, "raw", _chunks_of(text, name))
    if not found:
        raise BwtxError("no documents were given")


def build_shards(documents: Iterable[Document], options: Options) -> Iterator[Shard]:
    """Read `documents` once, building a shard of each `options.shard_size`, or one of them all."""
    if options.shard_size is None:
        yield build_shard(documents, options)
        return
    for number, group in enumerate(_cut(iter(documents), options.shard_size), 1):
        yield build_shard(group, options.for_shard(f"shard {number}"))


def build_shard(documents: Iterable[Document], options: Options) -> Shard:
    budget = Budget(options.memory_left())
    seen = _Seen(budget)
    built: BuiltText | None
    arranger = Arranger(options, budget, seen.table.are_records)
    try:
        built = build_text(seen.passing(documents), options, budget, arranger)
        return _assemble(built, seen, arranger, options, budget)
    except NoStrandsError as error:
        document, byte = error.args
        raise BwtxError(
            f"only nucleotides have two strands, but {seen.table.name_of(document)!r} "
            f"holds {chr(byte)!a}"
        ) from None
    except MemoryLimitError as error:
        message, built = str(error), None
    except MemoryError:  # `ulimit` also counts what is mapped and never touched, as no budget does.
        message, built = "the build needs more memory than the system or `ulimit` gives it", None
    # Raised out here, where no traceback keeps the failed build's arrays alive.
    count, symbols = seen.table.count, seen.symbols
    del seen, arranger
    raise TooLargeError(message, _smaller_shard_size(count, symbols, options.memory_left()))


class _Seen:
    """What has passed on its way to the construction, which takes only the texts."""

    def __init__(self, budget: Budget) -> None:
        self.table = DocumentWriter()
        self.lines = LineCounter()
        self.symbols = 0
        self._budget = budget

    def passing(self, documents: Iterable[Document]) -> Iterator[Iterable[bytes]]:
        for name, header, format, chunks, file in documents:
            if self.table.count == MOST_DOCUMENTS:
                raise BwtxError(f"a shard holds {MOST_DOCUMENTS:,} documents: set a shard size")
            if self.table.add(name, header, file, format):
                self._budget.require(0, "keeping the names and headers")
            self.symbols += 1
            yield self.lines.passing(self._counting(chunks))

    def _counting(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.symbols += len(chunk)
            yield chunk


def _assemble(
    built: BuiltText, seen: _Seen, arranger: Arranger, options: Options, budget: Budget
) -> Shard:
    ordering, table, lines = built.ordering, seen.table, seen.lines
    facts = {
        "documents": table.count,
        "symbols": int(built.document_lengths.sum()),
        "formats": table.formats,
        "upper_cased": not options.reading.keep_case and table.has_headers,
        "alphabet": built.alphabet.hex(),
        "ordering": "local" if isinstance(ordering, Local) else "lexicographic",
        "k": ordering.k,
        "runs": int(built.runs),
        "pieces": int(built.pieces),
        "bwt_runs": None if built.bwt_runs is None else int(built.bwt_runs),
        "bytes_saved": None if built.bytes_saved is None else int(built.bytes_saved),
        "layout": built.layout,
        "parameters": built.parameters,
        "shard_size": options.shard_size,
        "sample_gap": options.sample_gap,
        **arranger.facts,
    }
    if options.layout != "auto":
        facts["layout_was_given"] = True
    if options.ordering != "auto":
        facts["ordering_asked"] = "tuned" if options.ordering == "tuned" else "given"
    budget.require(_BYTES_PER_DOCUMENT * table.count, "storing the table of documents")
    sections = {
        **{LAYOUT_PREFIX + name: array for name, array in built.sections.items()},
        "ordering": np.frombuffer(built.stored_ordering, np.uint8),
        **arranger.sections,
        **table.sections(built.document_lengths, memory_for_names(budget)),
        **lines.sections(built.document_lengths, sum(a.nbytes for a in built.sections.values())),
    }
    return Shard(Container(KIND, VERSION, facts, sections, "", 0), "the index")


def memory_for_names(budget: Budget) -> int:
    """What the search for repeated names may take. Less only makes it read them more often."""
    return next((1 << bits for bits in range(30, 22, -1) if budget.allows(2 << bits)), 1 << 22)


def _smaller_shard_size(count: int, symbols: int, max_memory: int) -> int:
    if count < 2 or not Budget(max_memory).allows(0):
        return 0
    # What is safe for any text may not be for many documents, or for long headers.
    safe = safe_length(max_memory)
    size = max(safe if safe < symbols else 0, symbols * 2 // 3)
    # A power of two, so that a resumed build is likely to cut in the same places.
    return 1 << size.bit_length() - 1 if size >= _SMALLEST_USEFUL_SHARD else 0


def _chunks_of(text: BytesLike, name: str) -> Iterable[bytes]:
    step = 1 << 22
    if type(text) is bytes and len(text) <= step:
        return (text,)
    array = as_array(text, f"document {name!r}")
    return (array[at : at + step].tobytes() for at in range(0, len(array), step))


def _cut(documents: Iterator[Document], size: int) -> Iterator[Iterator[Document]]:
    """Groups of at most `size` symbols and separators, or of one document. Read each to its end."""
    waiting = deque(first for first in [next(documents, None)] if first is not None)

    def group() -> Iterator[Document]:
        filled = 0
        for document in chain([waiting.pop()], documents):
            # Only reading a document tells whether it fits, so at most `size` of it is held.
            held, chunks, is_first = [], iter(document.chunks), filled == 0
            filled += 1
            while filled <= size and (chunk := next(chunks, None)) is not None:
                held.append(chunk)
                filled += len(chunk)
            document = document._replace(chunks=chain(held, chunks))
            if filled > size and not is_first:
                waiting.append(document)
                return
            yield document

    while waiting:
        yield group()
