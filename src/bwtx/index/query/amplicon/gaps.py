"""The runs of N in a collection. Only their ends are located, so their lengths cost nothing."""

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.index.query import locating
from bwtx.index.query.amplicon.sites import Axis
from bwtx.index.query.engine import Engine
from bwtx.index.query.exact import count_patterns
from bwtx.index.query.flanks.substrings import read_substrings


class RunsOfN:
    def __init__(self, engine: Engine, axis: Axis) -> None:
        alphabet = [bytes([byte]) for byte in engine.collection.alphabet]
        unknown = [symbol for symbol in alphabet if symbol in b"Nn"]
        entries = [other + n for n in unknown for other in alphabet if other not in unknown]
        exits = [pair[::-1] for pair in entries]
        hits = locating.locate_patterns(engine, [*entries, *exits], locating.Request())
        places = axis.starts[hits.document] + hits.offset + 1
        order = places.argsort()
        places, document = places[order], hits.document[order]
        opens = ((hits.pattern < len(entries)) ^ (hits.strand < 0))[order]

        # A run that touches an end of its document shows no edge there.
        leading = document[~opens & (np.diff(document, prepend=-1) != 0)]
        trailing = document[opens & (np.diff(document, append=-1) != 0)]
        starts = np.append(places[opens], axis.starts[leading])
        stops = np.append(places[~opens], axis.stops[trailing])
        blank = np.empty(0, np.int64)
        if count_patterns(engine, [*unknown], False).sum() > stops.sum() - starts.sum():
            blank = _blank_documents(engine, document)
        self._starts = np.sort(np.append(starts, axis.starts[blank]))
        self._stops = np.sort(np.append(stops, axis.stops[blank]))
        self._axis = axis

    def touch(self, document: Int64Array, start: Int64Array, stop: Int64Array) -> NDArray[np.bool_]:
        """Whether each interval holds an N. It may pass the ends of its document."""
        origin = self._axis.starts[document]
        start, stop = origin + start.clip(0), np.minimum(origin + stop, self._axis.stops[document])
        passed = self._stops.searchsorted(start, "right")
        is_touched: NDArray[np.bool_] = (start < stop) & (passed < self._starts.searchsorted(stop))
        return is_touched

    def longest(self, group_of_document: Int64Array, groups: int) -> Int64Array:
        longest = np.zeros(groups, np.int64)
        documents = self._axis.stops.searchsorted(self._starts)
        np.maximum.at(longest, group_of_document[documents], self._stops - self._starts)
        return longest


def _blank_documents(engine: Engine, with_edges: Int64Array) -> Int64Array:
    """Those that are all N."""
    may_be = engine.collection.lengths > 0
    may_be[with_edges] = False
    documents = np.flatnonzero(may_be)
    zeros = np.zeros_like(documents)
    texts, numbers = read_substrings(engine, documents, zeros, zeros + 1)
    return documents.compress(np.array([text in b"Nn" for text in texts], bool)[numbers])
