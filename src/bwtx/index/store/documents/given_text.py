"""Reading an arranged shard as if its documents were stored as they were given."""

from typing import NamedTuple, Protocol

import numpy as np

from bwtx._buffers import ByteArray, Int64Array
from bwtx._groups import ramps
from bwtx.index.layouts.interface import SEPARATOR
from bwtx.index.store.documents._turning import turn_in_place
from bwtx.index.store.documents.table import DocumentTable


class TextReader(Protocol):
    """A layout's `Extractor`, or a `GivenText`."""

    def extract(self, start: int, byte_of_code: ByteArray, out: ByteArray) -> None: ...

    def extract_many(
        self, starts: Int64Array, stops: Int64Array, byte_of_code: ByteArray, out: ByteArray
    ) -> None: ...


class GivenText(NamedTuple):
    """Takes positions in the given text. `byte_of_code` must give each symbol its own byte."""

    stored: TextReader
    table: DocumentTable
    complement: bytes

    def extract(self, start: int, byte_of_code: ByteArray, out: ByteArray) -> None:
        table, stop = self.table, start + len(out)
        document = int(table.starts.searchsorted(start, "right")) - 1
        first, end = table.starts[document : document + 2].tolist()
        if stop >= end or (table.turned is not None and table.turned[document]):
            self.extract_many(np.array([start]), np.array([stop]), byte_of_code, out)
        else:
            self.stored.extract(table.stored_starts[document] + start - first, byte_of_code, out)

    def extract_many(
        self, starts: Int64Array, stops: Int64Array, byte_of_code: ByteArray, out: ByteArray
    ) -> None:
        documents, offsets, sizes = self._cut_at_documents(starts, stops)
        table = self.table
        turned = np.flatnonzero(table.turned[documents]) if table.turned is not None else sizes[:0]
        left = table.starts[documents[turned] + 1] - 1 - table.starts[documents[turned]]
        left -= offsets[turned]
        bodies = np.minimum(sizes[turned], left)  # Without a separator, which stays at the end.
        offsets[turned] = left - bodies
        firsts = table.stored_starts[documents] + offsets
        self.stored.extract_many(firsts, firsts + sizes, byte_of_code, out)
        if len(turned):
            places = (sizes.cumsum() - sizes)[turned]
            turn_in_place(out, places, bodies, self.complement)
            out[(places + bodies)[bodies < sizes[turned]]] = byte_of_code[SEPARATOR]

    def _cut_at_documents(
        self, starts: Int64Array, stops: Int64Array
    ) -> tuple[Int64Array, Int64Array, Int64Array]:
        """The document, offset and size of each piece."""
        edges = self.table.starts
        firsts = edges.searchsorted(starts, "right") - 1
        owners, places = ramps((edges.searchsorted(stops) - firsts) * (starts < stops))
        documents = firsts[owners] + places
        starts = np.maximum(starts[owners], edges[documents])
        stops = np.minimum(stops[owners], edges[documents + 1])
        return documents, starts - edges[documents], stops - starts
