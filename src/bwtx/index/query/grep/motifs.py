"""Short matches in documents of one long line, such as a motif in genomes.

No two genomes are the same line, but the windows around a motif are. Where an expression looks at
nothing outside its match, only those need testing, and each distinct one once. Windows that overlap
are joined, so that matches are found just as along the whole line.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx._groups import ramps
from bwtx.index.query.engine import Engine
from bwtx.index.query.flanks.substrings import read_substrings
from bwtx.index.query.grep.found import NO_PLACES, Found, Places
from bwtx.index.query.grep.literals import Factor, hits_of
from bwtx.index.query.grep.matching import Matcher
from bwtx.index.query.grep.selecting import Row
from bwtx.index.query.grep.syntax import Branches, widest_match
from bwtx.index.query.locating import Request, locate_patterns

SEEK = 300  # Reading so many bytes takes as long as starting to.
_MOST_HITS, _MOST_BYTES = 1 << 22, 1 << 28  # They are all held.


class Windows(NamedTuple):
    """Those that hold a match, in order. The `lines` of their places number the distinct texts."""

    texts: list[bytes]
    places: Places

    def rows(self) -> Iterator[Row]:
        for text, document, offset in zip(*(each.data for each in self.places), strict=True):
            yield document, 1, self.texts[text], True, offset

    def found(self) -> Found:
        by_text = self.places.where(self.places.lines.argsort())
        bounds = by_text.lines.searchsorted(np.arange(len(self.texts) + 1))

        def locate(texts: Int64Array) -> list[Places]:
            asked, within = ramps(np.diff(bounds)[texts])
            return [by_text.where(bounds[texts[asked]] + within)._replace(lines=asked)]

        return Found(self.texts, len(by_text.lines), locate)


def find_windows(
    engine: Engine,
    matcher: Matcher,
    tree: Branches,
    required: Factor,
    admits: Callable[[Int64Array], NDArray[np.bool_]] | None,
) -> Windows | None:
    """None where that would be wrong, or no quicker than reading every line."""
    collection, width, count = engine.collection, widest_match(tree), hits_of(required)
    is_quicker = count * (2 * width + SEEK) < collection.total("symbols")
    if not (is_quicker and 0 < count <= _MOST_HITS and 2 * width * count <= _MOST_BYTES):
        return None
    hits = locate_patterns(engine, list(required), Request(both_strands=collection.has_turned))
    kept = np.flatnonzero((hits.strand > 0) & (admits(hits.document) if admits else True))
    if not len(documents := hits.document[kept]):
        return Windows([], NO_PLACES)

    edges = np.append(0, (collection.lengths + 1).cumsum())
    firsts, starts = edges[documents], edges[documents] + hits.offset[kept]
    lows = np.maximum(starts + np.minimum(hits.length[kept] - int(width), 0), firsts)
    highs, order = np.minimum(starts + int(width), edges[documents + 1] - 1), lows.argsort()
    lows, highs = lows[order], np.maximum.accumulate(highs[order])
    opens = np.append(True, lows[1:] >= highs[:-1])
    documents, firsts = documents[order[opens]], firsts[order[opens]]
    offsets, stops = lows[opens] - firsts, highs[np.roll(opens, -1)] - firsts

    texts, numbers = read_substrings(engine, documents, offsets, stops).distinct()
    line_starts = np.cumsum([0, *(len(text) + 1 for text in texts)])
    matches = matcher.matching(b"\n".join([*texts, b""]), line_starts)
    places = Places((matches.cumsum() - 1)[numbers], documents, offsets).where(matches[numbers])
    return Windows([texts[number] for number in np.flatnonzero(matches)], places)
