"""The names, headers, files and lengths of a shard's documents, each decoded when needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError
from bwtx.index.layouts.interface import Sections
from bwtx.index.layouts.packed import unpack, width_below
from bwtx.index.store.documents._positions import resolve_positions
from bwtx.index.store.documents.columns import StoredList, unpack_numbers, unpack_whole_list
from bwtx.index.store.documents.repeats import numbered, unique_names

MOST_DOCUMENTS = 2**32 - 1  # In one shard.
ORDER, TURNED = "order", "turned"  # The sections of an arranged shard.
_DOCUMENTS_PER_BISECTION = 64  # Making the directory for so many takes longer than one.

Numbers = list[int] | None  # Of documents. None stands for them all.


class DocumentTable:
    """The documents of one shard, numbered from 0. Each is followed by one separator.

    Asking for some documents decodes their blocks and keeps them. Asking for all keeps nothing.

    The *given* text has them in the order of their numbers, as they were read. The layout holds the
    *stored* text, which is the same unless the shard is *arranged*: then they may stand in another
    order, and some may be *turned* into their reverse complements.
    """

    def __init__(
        self, sections: Sections, version: int, count: int, symbols: int, label: str
    ) -> None:
        needed = ["names", "headers", "lengths"] + ["files"] * (version > 1)
        self._stored = {name: sections[name] for name in needed}
        self._stored_copies = sections.get("copies")
        self._stored_order, self._stored_turned = sections.get(ORDER), sections.get(TURNED)
        self.has_turned = self._stored_turned is not None
        self.is_arranged = self.has_turned or self._stored_order is not None
        self._lists: dict[str, StoredList | list[Any]] = {}
        self._version = version
        self._count = count
        self._symbols = symbols
        self._label = label
        self._resolved = 0

    def stored_names(self, numbers: Numbers = None) -> Iterator[str]:
        for name in self._values("names", numbers):
            if type(name) is not str:
                raise self._damaged("names")
            yield name

    def names(self, numbers: list[int]) -> list[str]:
        """As they are called if no shard comes before this one."""
        if self._version == 1:
            return [self._unique_names[number] for number in numbers]
        if self.copies is None:
            return list(self.stored_names(numbers))
        return list(map(numbered, self.stored_names(numbers), self.copies[numbers].tolist()))

    def headers(self, numbers: Numbers = None) -> Iterator[str | None]:
        endings = self._values("headers", numbers)
        for name, ending in zip(self.stored_names(numbers), endings, strict=True):
            match ending:
                case None:
                    yield None
                case str():
                    yield name + ending
                case [str(header)]:
                    yield header
                case _:
                    raise self._damaged("headers")

    def files(self, numbers: Numbers = None) -> Iterator[str | None]:
        names = self.stored_names(numbers)
        if self._version == 1:
            yield from (None for _ in names)
            return
        for name, file in zip(names, self._values("files", numbers), strict=True):
            if file is not True and file is not None and type(file) is not str:
                raise self._damaged("files")
            yield name if file is True else file

    @cached_property
    def copies(self) -> Int64Array | None:
        """The number after the # of each repeated name, and else 0. None if none is stored."""
        if self._stored_copies is None:
            return None
        with self._decoding("names"):
            return unpack_numbers(self._stored_copies, self._count)

    @cached_property
    def starts(self) -> Int64Array:
        """Where each document starts in the given text, and then the text's length."""
        with self._decoding("lengths"):
            lengths = unpack_numbers(self._stored["lengths"], self._count)
        # Floats cannot wrap around, and are exact far beyond the longest text.
        if lengths.min() < 0 or lengths.sum(dtype=np.float64) != self._symbols:
            raise self._damaged("lengths")
        starts = np.zeros(self._count + 1, np.int64)
        lengths += 1
        np.cumsum(lengths, out=starts[1:])
        return starts

    @cached_property
    def order(self) -> NDArray[np.uint32] | None:
        """The documents as they stand in the stored text. None if that is as they were given."""
        if (packed := self._stored_order) is None:
            return None
        if packed.dtype == np.uint8 and 8 * len(packed) >= self._count * width_below(self._count):
            order = unpack(packed, self._count, width_below(self._count))
            is_listed = np.zeros(self._count + 1, bool)
            is_listed[order.clip(max=self._count)] = True
            if is_listed[:-1].all():
                return order.astype(np.uint32)
        raise self._damaged("places of documents")

    @cached_property
    def turned(self) -> NDArray[np.bool_] | None:
        """Whether each document is turned. None if none is."""
        if (flags := self._stored_turned) is None:
            return None
        if flags.dtype != np.uint8 or len(flags) != -(-self._count // 8):
            raise self._damaged("strands")
        return np.unpackbits(flags, count=self._count, bitorder="little").view(bool)

    @cached_property
    def stored_edges(self) -> Int64Array:
        """Like `starts`, for the stored text: they ascend, so edge i is that of `order[i]`."""
        if self.order is None:
            return self.starts
        return np.append(0, np.diff(self.starts)[self.order].cumsum())

    @cached_property
    def stored_starts(self) -> Int64Array:
        """Where each document starts in the stored text."""
        if self.order is None:
            return self.starts[:-1]
        starts = np.empty(self._count, np.int64)
        starts[self.order] = self.stored_edges[:-1]
        return starts

    def given_positions(self, stored: Int64Array) -> Int64Array:
        """Where the symbols at these stored positions, none a separator, are in the given text."""
        if not self.is_arranged:
            return stored
        documents, offsets = np.empty_like(stored), stored.copy()
        self.resolve(offsets, documents, 0)
        forward, backward = (
            self.starts[documents] + offsets,
            self.starts[documents + 1] - 2 - offsets,
        )
        return (
            forward if self.turned is None else np.where(self.turned[documents], backward, forward)
        )

    def forget(self) -> None:
        """Give back the memory of all that was decoded. It is decoded again if need be."""
        self._lists.clear()
        for name, member in vars(DocumentTable).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def check(self) -> None:
        """Decode everything, or raise BwtxError."""
        _ = self.order, self.turned
        for _both in zip(self.headers(), self.files(), strict=True):
            pass
        if self.names(list(range(self._count))) != unique_names(self.stored_names()):
            raise self._damaged("names")

    def resolve(self, positions: Int64Array, documents: Int64Array, first_document: int) -> None:
        """Turn stored positions into offsets, in place, and fill in their documents.

        The offsets are on the stored strand, until `Collection.to_given_strand` has seen them.
        """
        self._resolved += len(positions)
        if self._resolved < self._count // _DOCUMENTS_PER_BISECTION:
            directory, shift = np.array([0, self._count - 1], np.uint32), 63  # One bucket.
        else:
            directory, shift = self._directory
        tables = self.stored_edges, directory, shift, self.order
        if not resolve_positions(*tables, first_document, positions, documents):
            raise self._damaged("positions")

    @cached_property
    def _directory(self) -> tuple[NDArray[np.uint32], int]:
        # Two to four buckets a document, so that few hold more than one boundary.
        length = int(self.starts[-1])
        shift = max((length // self._count).bit_length() - 2, 0)
        first_buckets = (self.stored_edges + (1 << shift) - 1) >> shift
        first_buckets[-1] += 1
        return np.repeat(np.arange(self._count, dtype=np.uint32), np.diff(first_buckets)), shift

    @cached_property
    def _unique_names(self) -> list[str]:
        return unique_names(self.stored_names())

    def _values(self, name: str, numbers: Numbers) -> Iterator[Any]:
        with self._decoding(name):
            if name not in self._lists:
                unpack = unpack_whole_list if self._version == 1 else StoredList
                self._lists[name] = unpack(self._stored[name], self._count)
            values = self._lists[name]
            yield from values if numbers is None else map(values.__getitem__, numbers)

    @contextmanager
    def _decoding(self, name: str) -> Iterator[None]:
        try:
            yield
        except ValueError:
            raise self._damaged(name) from None

    def _damaged(self, name: str) -> BwtxError:
        return BwtxError(f"{self._label}: damaged: its {name} are not valid")
