"""One hit for each site, when edit distance puts many strings within reach of it.

A string is *tight* if it is nearer to the pattern than all of its parts are. A hit is an occurrence
of a tight string that lies inside no occurrence of another. Every substring within reach holds a
tight string that is no further, which lies in a hit that is no further still.

For GATTACA with one edit, GATTAC and GATTACA are tight. If they occur 10 and 7 times, that is 7
hits at distance 0, and 3 at distance 1: counting needs no positions.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from bwtx._buffers import Int64Array
from bwtx._threads import check_wanted
from bwtx.index.layouts.interface import Layout
from bwtx.index.query._patterns import pack_patterns
from bwtx.index.query.approximate.search_schemes import Spellings, count_packed

Context = tuple[bytes, bytes]  # What a longer string has before a shorter one, and after it.


def keep_sites(found: Spellings, layout: Layout) -> Spellings:
    """The tight strings, and how many occurrences of each are hits."""
    shortest: dict[int, int] = {}
    patterns, distances, _, counts = (column.tolist() for column in found[:4])
    tight: dict[tuple[int, bytes], int] = {}
    contexts = defaultdict[int, list[Context]](list)
    hits = found.counts.copy()
    sizes = [*map(len, found.texts)]
    for done, row in enumerate(np.argsort(sizes, kind="stable").tolist()):
        if not done % 256:
            check_wanted()
        pattern, text, size = patterns[row], found.texts[row], sizes[row]
        if (least := shortest.setdefault(pattern, size)) == size:
            tight[pattern, text] = row
            continue
        parts = [
            (part, start, stop)
            for start in range(size - least + 1)
            for stop in range(start + least, size + bool(start))
            if (part := tight.get((pattern, text[start:stop]))) is not None
        ]
        if all(distances[part] > distances[row] for part, _, _ in parts):
            tight[pattern, text] = row
            for part, start, stop in parts:
                if counts[part] == counts[row]:
                    hits[part] = 0
                elif hits[part]:
                    contexts[part].append((text[:start], text[stop:]))

    terms = [
        (row, sign, before + found.texts[row] + after)
        for row in contexts
        if hits[row]
        for (before, after), sign in _union(contexts[row]).items()
        if sign
    ]
    if terms:
        rows, signs, texts = map(list, zip(*terms, strict=True))
        np.subtract.at(hits, rows, signs * count_packed(layout, *pack_patterns(texts, 0, None)))
    return found._replace(hits=hits).take(np.fromiter(tight.values(), np.int64, len(tight)))


def are_outermost(
    queries: Int64Array, documents: Int64Array, starts: Int64Array, stops: Int64Array
) -> Int64Array:
    """The numbers of the occurrences that lie inside no other of their query."""
    order = np.lexsort((-stops, starts, documents, queries))
    is_new = (np.diff(queries[order], prepend=-1) | np.diff(documents[order], prepend=-1)) != 0
    # Positions that ascend over all queries and documents, with the distances cut short.
    lengths = (stops - starts)[order]
    longest = lengths.max(initial=0)
    steps = np.where(is_new, longest, np.diff(starts[order], prepend=0).clip(max=longest))
    reach = np.maximum.accumulate(steps.cumsum() + lengths)
    return order[np.diff(reach, prepend=-1) > 0]


def _union(contexts: list[Context]) -> Counter[Context]:
    """Weights for counts that add up to the occurrences that have at least one of the contexts.

    Each occurrence is counted at the shortest text before it that completes a context.
    """
    weights = Counter[Context]()
    for before in {before for before, _ in contexts}:
        check_wanted()
        reached = [context for context in contexts if before.endswith(context[0])]
        earlier = [context for context in reached if context[0] != before]
        weights.update((before, after) for after in _shortest_afters(reached))
        weights.subtract((before, after) for after in _shortest_afters(earlier))
    return weights


def _shortest_afters(contexts: list[Context]) -> Iterator[bytes]:
    """Those that start with no other, so that no occurrence has two of them."""
    last = None
    for after in sorted(after for _, after in contexts):
        if last is None or not after.startswith(last):
            yield (last := after)
