"""When turning and reordering pay, and what a shard notes of them."""

import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxWarning, MemoryLimitError
from bwtx.index.construct.arranging import strands
from bwtx.index.construct.arranging.order import Order, best_order, order_bytes, reordered
from bwtx.index.construct.arranging.strands import Kmers
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.options import Options
from bwtx.index.construct.pfp.prefix_free_parse import Parse
from bwtx.index.construct.pipeline import (
    MOST_AGAINST_PLAIN,
    BuiltText,
    Indexer,
    TextReader,
    warn_of_memory,
)
from bwtx.index.construct.reading import CHUNK, Windows
from bwtx.index.construct.text import Text
from bwtx.index.layouts.interface import FIRST_BYTE_CODE, Progress
from bwtx.index.layouts.packed import pack, width_below
from bwtx.index.store.documents.table import ORDER, TURNED
from bwtx.index.store.nucleotides import can_turn, foreign_bytes, mixes_t_and_u
from bwtx.orderings import Local

# An arranged shard answers a little later, so arranging must save this many bytes, and this share.
LEAST_SAVING, LEAST_SHARE = 256, 0.005
FEWEST_TO_REORDER = 16
WORTH_SAYING = 0.1  # The share that a choice must save, if the user is to hear of it.
_WORTH_A_SECOND_SORT = 0.05
_SHORT_DOCUMENT = 1000  # On average. Such seldom hold both strands, and often pay to reorder.

# Rough figures, to foresee an index before it is sorted.
_RUNS_PER_KMER, _RUNS_PER_DOCUMENT, _RUNS_PER_DICTIONARY_SYMBOL = 0.77, 2, 0.2
_BYTES_PER_RUN = 2.0  # Where runs are short and documents long. Otherwise they take more.
_PLAIN_BYTES_PER_BASE = 0.48
_GROWTH = 0.9  # The size follows this power of the runs, as more of them are cheaper each.


class NoStrandsError(Exception):
    """Both strands were asked of a text that has one. Its arguments are a document and a byte."""


class Arranger:
    """Stands between reading one shard's text and indexing it."""

    def __init__(self, options: Options, budget: Budget, are_records: Callable[[], bool]) -> None:
        self.facts: dict[str, Any] = {"both_strands": True} if options.both_strands else {}
        self.sections: dict[str, NDArray[Any]] = {}
        self._options, self._budget, self._are_records = options, budget, are_records
        self._kmers: Kmers | None = None  # Of the text that is indexed, if it is nucleotides.
        self._runs_by_turning = 0.0  # Saved by it, whether or not documents are turned.

    def __call__(self, held: list[Text], read: TextReader, index: Indexer) -> BuiltText:
        lengths = held[0].document_lengths
        with ExitStack() as files:
            if (turned := self._choose_strands(held[0])) is not None:
                self.facts["given_alphabet"] = held[0].alphabet.hex()
                self.sections[TURNED] = np.packbits(turned, bitorder="little")
                windows = Windows(strands.turned_windows(held.pop(), turned), lengths)
                held = files.enter_context(read(windows))
                del turned, windows
            built = self._in_best_order(held, index)
        self._note_strands(built)
        return replace(built, document_lengths=lengths)

    def _choose_strands(self, text: Text) -> NDArray[np.bool_] | None:
        """The documents to turn. If none may be, it only finds what that would save."""
        wanted, count = self._options.both_strands, len(text.document_lengths)
        if foreign := foreign_bytes(text.alphabet, self._are_records()):
            if wanted:
                raise NoStrandsError(_first_holder(text, max(foreign)), max(foreign))
            return None
        if count == 1:
            return None
        self._kmers = before = strands.count_kmers(text)
        least = LEAST_SHARE if wanted else WORTH_SAYING
        if before.on_both_strands < least * sum(before):
            return None
        if not can_turn(text.alphabet):
            if wanted and mixes_t_and_u(text.alphabet):
                message = "the sequences hold both T and U, so none is stored on its other strand"
                warnings.warn(message, BwtxWarning, 2)
            return None
        if not wanted and _are_short(text.document_lengths):
            self._runs_by_turning = _RUNS_PER_KMER * before.on_both_strands
            return None
        try:
            slots = None if wanted else strands.ESTIMATE_SLOTS
            turned = strands.best_strands(text, self._budget, self._progress(text), slots)
        except MemoryLimitError:
            if wanted:
                warn_of_memory("choose strands")
            return None
        after = strands.count_kmers(text, turned) if turned.any() else before
        saved = _RUNS_PER_KMER * (before.on_both_strands - after.on_both_strands)
        size = _BYTES_PER_RUN * self._foreseen_runs(text)
        if not (turned.any() and _pays(_BYTES_PER_RUN * saved - count / 8, size)):
            return None
        self._runs_by_turning = saved
        if not wanted:
            return None
        self._kmers = after
        return turned

    def _note_strands(self, built: BuiltText) -> None:
        runs = self._runs_by_turning
        if TURNED in self.sections:
            self.facts["saved_by_strands"] = _saved(built, runs) - self.sections[TURNED].nbytes
        elif runs and self._options.layout != "plain":
            self.facts["strands_would_save"] = max(built.size - _size_with(built, -runs), 0)

    def _in_best_order(self, held: list[Text], index: Indexer) -> BuiltText:
        """The plain layout gains nothing by order. If the layout surprises, it sorts twice."""
        # A local ordering that is given was tuned to the order given, and must get its runs.
        is_fixed = self._options.layout == "plain" or isinstance(self._options.ordering, Local)
        if is_fixed or len(held[0].document_lengths) < FEWEST_TO_REORDER:
            return index(held)
        text = held.pop()
        runs = self._foreseen_runs(text)
        if not self._foresees_runs_layout(text, runs):
            return self._reordered_if_smaller(index([text]), text, index)
        order = self._order(text)
        size = _bytes_per_run(text.document_lengths, runs) * runs
        if order is None or not _pays(size * order.runs_saved / runs - order_bytes(text), size):
            held.append(text)
            del text, order
            return index(held)
        text = reordered(text, order.documents)
        built = index([text])
        if built.layout == "runs":
            return self._noting(order, built)
        del built
        return index([reordered(text, order.documents.argsort().astype(np.uint32))])

    def _reordered_if_smaller(self, given: BuiltText, text: Text, index: Indexer) -> BuiltText:
        most = (1 - _WORTH_A_SECOND_SORT) * given.size - order_bytes(text)
        # Each document saves about half a run for each bit of its place.
        hoped = 8 * order_bytes(text)
        if _size_with(given, -hoped) > most or (order := self._order(text)) is None:
            return given
        if _size_with(given, -order.runs_saved) <= most:
            with suppress(MemoryLimitError):
                built = index([reordered(text, order.documents)])
                if _pays(given.size - built.size - order_bytes(text), given.size):
                    return self._noting(order, built, given.size - built.size)
        return given

    def _order(self, text: Text) -> Order | None:
        if progress := self._progress(text):
            progress("ordering the documents", 0, None)
        try:
            return best_order(text, self._budget)
        except MemoryLimitError:
            if _are_short(text.document_lengths):
                warn_of_memory("reorder the documents")
            return None

    def _noting(self, order: Order, built: BuiltText, saved: int | None = None) -> BuiltText:
        self.sections[ORDER] = packed = pack(order.documents, width_below(len(order.documents)))
        if saved is None:
            saved = _saved(built, order.runs_saved)
        self.facts["saved_by_order"] = saved - packed.nbytes
        return built

    def _foreseen_runs(self, text: Text) -> float:
        if self._kmers is not None and self._kmers.canonical:
            count = len(text.document_lengths)
            return _RUNS_PER_KMER * sum(self._kmers) + _RUNS_PER_DOCUMENT * count
        distinct = len(text.dictionary) if isinstance(text, Parse) else text.length
        return _RUNS_PER_DICTIONARY_SYMBOL * distinct

    def _foresees_runs_layout(self, text: Text, runs: float) -> bool:
        if self._options.layout == "runs" or self._options.ordering == "tuned":
            return True
        if self._kmers is not None and self._kmers.canonical:
            size = _bytes_per_run(text.document_lengths, runs) * runs
            return size < MOST_AGAINST_PLAIN * _PLAIN_BYTES_PER_BASE * text.length
        return isinstance(text, Parse) and 2 * len(text.dictionary) < text.length

    def _progress(self, text: Text) -> Progress | None:
        return self._options.progress if text.length > CHUNK else None


def _pays(saved: float, size: float) -> bool:
    return saved >= max(LEAST_SAVING, LEAST_SHARE * size)


def _are_short(lengths: Int64Array) -> bool:
    return bool(lengths.mean() < _SHORT_DOCUMENT)


def _bytes_per_run(lengths: Int64Array, runs: float) -> float:
    return max(_BYTES_PER_RUN + _are_short(lengths), math.log2((lengths.sum() + 1) / runs) / 2)


def _size_with(built: BuiltText, more_runs: float) -> int:
    """Of the runs layout, if the text had so many more runs, or fewer."""
    runs, arrays = built.bwt_runs or built.runs, sum(s.nbytes for s in built.sections.values())
    size = arrays if built.layout == "runs" else _bytes_per_run(built.document_lengths, runs) * runs
    return built.size - arrays + round(size * math.pow(max(1 + more_runs / runs, 0.5), _GROWTH))


def _saved(built: BuiltText, runs: float) -> int:
    """Against the index that would have been built with so many more runs."""
    size, most = _size_with(built, runs), built.most_against_plain
    # Only well past the limit is it sure that the plain layout would have won.
    otherwise = most / MOST_AGAINST_PLAIN if size > most * MOST_AGAINST_PLAIN else min(size, most)
    return max(round(otherwise) - built.size, 0) if built.layout == "runs" else 0


def _first_holder(text: Text, byte: int) -> int:
    code = FIRST_BYTE_CODE + text.alphabet.index(byte)
    windows = (
        (at, text.read(at, min(at + CHUNK, text.length))) for at in range(0, text.length, CHUNK)
    )
    position = next(at + (codes == code).argmax() for at, codes in windows if code in codes)
    return int((text.document_lengths + 1).cumsum().searchsorted(position, "right"))
