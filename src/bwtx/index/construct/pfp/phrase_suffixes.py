"""Sorting the distinct phrase suffixes of a dictionary: one for each group of _bwt_from_parse.pyx.

No comparison goes beyond a phrase, so sections of the dictionary are sorted apart, on a thread
each, and merged as they are used.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array, IntArray
from bwtx._memory import give_back, page_freer
from bwtx.index.construct.pfp._phrase_suffixes import (
    count_less,
    keep_marked,
    mark_distinct,
    merge_sorted,
)
from bwtx.index.construct.pfp.costs import parse_cost
from bwtx.index.construct.pfp.prefix_free_parse import Parse
from bwtx.transforms.suffix_array import lcp_array, suffix_array

PART_SIZES = range(1 << 12, (1 << 17) + 1)  # Suffixes, for one task.
SHORTEST_SECTION = 1 << 20

_PARTS = 256
_MOST_SECTIONS = 8
# Merging may read a suffix to the end of its phrase, so very long phrases rule it out.
_LONGEST_MEAN_SUFFIX = 1 << 10


class Section(NamedTuple):
    """The sorted suffixes of some consecutive phrases, as distances from `offset`."""

    offset: int
    suffixes: IntArray
    lcp: IntArray | None = None


def cut_sections(parse: Parse, threads: int) -> list[range]:
    """The phrases of each. Even one thread takes two, which need less memory than one.

    With more threads the last is shorter, since its thread sorts the parse first.
    """
    size, lengths = len(parse.dictionary), np.diff(parse.starts)
    count = min(max(threads, 2), _MOST_SECTIONS, size // SHORTEST_SECTION)
    if np.square(lengths, dtype=float).sum() > 2 * _LONGEST_MEAN_SUFFIX * size:
        count = 1
    parse_work = parse_cost(parse) if threads > 1 else 0
    ends = np.linspace(0, size + parse_work, max(count, 1) + 1).astype(np.int64)
    cuts = parse.starts.searchsorted(ends.clip(max=size))
    return [range(*span) for span in pairwise(cuts.tolist()) if span[0] < span[1]]


def sort_section(
    parse: Parse, shared: Int64Array, phrases: range, threads: int, *, with_lcp: bool = False
) -> Section:
    """`shared` has the suffix that each phrase has in common with the one before."""
    some = slice(phrases.start, phrases.stop)
    starts = parse.starts[phrases.start : phrases.stop + 1]
    text = parse.dictionary[starts[0] : starts[-1]]
    suffixes = suffix_array(text, threads)
    lcp = lcp_array(text, suffixes) if with_lcp else None
    counts = np.minimum(np.diff(starts) - shared[some], parse.body_lengths[some])
    kept = keep_marked(mark_distinct(starts - starts[0], counts), suffixes, lcp)
    give_back(suffixes[kept:])
    return Section(int(starts[0]), suffixes[:kept], None if lcp is None else lcp[:kept])


class PhraseSuffixes:
    """Those of all sections in one order, cut into parts that any thread can ask for."""

    def __init__(self, dictionary: IntArray, sections: list[Section]) -> None:
        self._dictionary, self._sections = dictionary, sections
        sizes = [len(section.suffixes) for section in sections]
        size = min(max(sum(sizes) // _PARTS, PART_SIZES[0]), PART_SIZES[-1])
        if len(sections) == 1:  # It may be in any order.
            inner = [np.arange(size, sum(sizes), size)]
        else:
            step = -(-size // len(sections))
            bounds, _ = self._merged([slice(0, None, step)] * len(sections))
            bounds = bounds[len(sections) :: len(sections)].copy()
            inner = [
                count_less(dictionary, each.suffixes, each.offset, bounds) for each in sections
            ]
        self._cuts = np.vstack(([0] * len(sections), np.column_stack(inner), sizes))
        self._freers = [page_freer(section.suffixes) for section in sections]

    def __len__(self) -> int:
        return len(self._cuts) - 1

    def rows(self, part: int) -> slice:
        """Its place among all suffixes."""
        return slice(*self._cuts[part : part + 2].sum(axis=1).tolist())

    def read(self, part: int) -> tuple[Int64Array, NDArray[np.uint16]]:
        """The positions of its suffixes, and the code before each."""
        return self._merged([slice(*span) for span in self._cuts[part : part + 2].T])

    def free_before(self, part: int) -> None:
        for free, section, cut in zip(self._freers, self._sections, self._cuts[part], strict=True):
            free(int(cut) * section.suffixes.itemsize)

    def _merged(self, spans: list[slice]) -> tuple[Int64Array, NDArray[np.uint16]]:
        lists = [
            np.add(section.suffixes[span], section.offset, dtype=np.int64)
            for section, span in zip(self._sections, spans, strict=True)
        ]
        while len(lists) > 2:
            lists.append(merge_sorted(self._dictionary, lists.pop(0), lists.pop(0))[0])
        left, right, *_ = *lists, np.empty(0, np.int64)
        return merge_sorted(self._dictionary, left, right)
