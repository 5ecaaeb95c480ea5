"""Every variant around a site, and how common each is."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from bwtx._buffers import ByteArray, BytesLike, Int64Array
from bwtx._memory import available_memory
from bwtx.errors import BwtxError
from bwtx.index.layouts.interface import START, STOP, Layout
from bwtx.index.query.approximate.search import Search, whole_patterns
from bwtx.index.query.approximate.search_schemes import Spellings
from bwtx.index.query.flanks.distinct import distinct_flanks
from bwtx.index.query.flanks.fetching import Fetcher, matches_of
from bwtx.index.results.hits import FlankedSpelling
from bwtx.index.store.shard import Shard

Variant = tuple[int, bytes, bytes, bytes]  # The distance, the spelling, and the text on each side.

_OCCURRENCES_AT_ONCE = 1 << 16
_BYTES_PER_VARIANT = 600  # Besides its text, as Python objects.
_MOST_POSITIONS = 1 << 23
_RUNS_A_VARIANT = 8
# Nanoseconds, roughly.
_PSI_STEP = 150  # For each bit of a symbol.
_SEEK = 8000
_HIT = {"runs": 25, "plain": 1500}


def flanked_spellings(
    search: Search, patterns: list[BytesLike], width: int
) -> Iterator[list[FlankedSpelling]]:
    """For each pattern in turn."""
    done, room = 0, available_memory() // (2 * search.engine.threads)
    for found in search.spell(patterns, 0, None):
        parts = [part for part, _ in whole_patterns(found, _OCCURRENCES_AT_ONCE)]
        for tallies in search.engine.map(partial(_tally, search, width, room), parts):
            for pattern, tally in tallies.items():
                yield from ([] for _ in range(done, pattern))
                yield ranked(tally)
                done = pattern + 1
    yield from ([] for _ in range(done, len(patterns)))


def ranked(tally: Counter[Variant]) -> list[FlankedSpelling]:
    """The nearest first, and then the commonest."""
    rows = sorted((variant[0], -count, *variant[1:]) for variant, count in tally.items())
    return [
        FlankedSpelling(text, d, -count, before, after) for d, count, text, before, after in rows
    ]


def _tally(search: Search, width: int, room: int, found: Spellings) -> dict[int, Counter[Variant]]:
    collection = search.engine.collection
    queries, distances, hits, counts = (column.tolist() for column in found[:4])
    tallies = {query >> 1: Counter[Variant]() for query in queries}
    of_query: dict[int, list[bytes]] = {}
    for query, text in zip(queries, found.texts, strict=True):
        of_query.setdefault(query, []).append(text)
    # With edits, an occurrence inside a longer spelling's is no hit. Its flanks tell.
    reach = max(width, 2 * search.model.errors) if hits != counts else width
    for number, shard in enumerate(collection.shards):
        here = None if search.engine.senders else shard  # A worker has only the layout.
        work = partial(_flanks, found.texts, reach, room, shard.byte_of_code, here)
        for row, count, before, after in search.engine.on_layout(number, work):
            text, query = found.texts[row], queries[row]
            if hits[row] < counts[row] and _lies_inside(before, text, after, of_query[query]):
                continue
            before, after = before[max(len(before) - width, 0) :], after[:width]
            if query & 1:
                turned = (
                    each.translate(collection.complement)[::-1] for each in (after, text, before)
                )
                before, text, after = turned
            tallies[query >> 1][distances[row], text, before, after] += count
    return tallies


def _flanks(
    texts: list[bytes],
    width: int,
    room: int,
    byte_of_code: ByteArray,
    shard: Shard | None,
    layout: Layout,
) -> list[tuple[int, int, bytes, bytes]]:
    """Rows of a text's number, a count, and the flanks before and after."""
    matches, lengths = matches_of(layout, texts, toeholds=False), np.array([*map(len, texts)])
    starts, stops, fetch, rows = matches[:, START], matches[:, STOP], None, []
    if shard and layout.locates and _is_fetched(shard, stops - starts, lengths, width):
        fetch = Fetcher(shard, layout, texts, width)
    for flanks in distinct_flanks(layout, byte_of_code, starts, stops, lengths, width, fetch):
        columns = flanks.owners.tolist(), flanks.counts.tolist(), flanks.texts()
        for row, count, (before, rest) in zip(*columns, strict=True):
            rows.append((row, count, before, rest[len(texts[row]) :]))
            room -= _BYTES_PER_VARIANT + 2 * (len(before) + len(rest))
        if room < 0:
            raise BwtxError(
                f"over {len(rows):,} distinct flanks do not fit in memory: ask for less context"
            )
    return rows


def _is_fetched(shard: Shard, counts: Int64Array, lengths: Int64Array, width: int) -> bool:
    """Whether locating every hit, to read the distinct flanks by position, is quicker than ψ."""
    hits, width = int(counts.sum()), min(width, shard.length // shard.count)
    # Few runs end within a flank where it has many copies.
    share = min(width * shard.facts["runs"] / shard.length / _RUNS_A_VARIANT, 1)
    distinct = np.minimum(counts, 1 + counts * share)
    step = _PSI_STEP * len(shard.alphabet).bit_length()
    saved = (distinct * ((lengths + width) * step - _SEEK)).sum()
    cost = hits * _HIT[shard.facts["layout"]]
    return hits <= _MOST_POSITIONS and bool(saved > cost)


def _lies_inside(before: bytes, text: bytes, after: bytes, spellings: list[bytes]) -> bool:
    whole, start, stop = before + text + after, len(before), len(before) + len(text)
    return any(
        whole.find(longer, max(stop - len(longer), 0), start + len(longer)) >= 0
        for longer in spellings
        if len(longer) > len(text)
    )
