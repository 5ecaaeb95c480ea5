"""Tidying the patterns for an index of sequences, and warning of one that can never match."""

from collections.abc import Iterator
from itertools import chain

from bwtx._buffers import BytesLike
from bwtx.errors import NeverMatchesWarning
from bwtx.index.arguments import Texts, as_name, text_bytes
from bwtx.index.query._symbols import find_doubtful
from bwtx.index.query.approximate.distance import ErrorModel, iupac_codes
from bwtx.index.query.locating import next_batch
from bwtx.index.query.surprises import warn_caller
from bwtx.index.store.collection import Collection

_MOST_SHOWN = 5  # Later warnings are alike, so that Python shows a loop's only once.


class Cleaner:
    """For one kind of search. It warns at most once in a call."""

    def __init__(self, collection: Collection, model: ErrorModel, both_strands: bool) -> None:
        self._are_nucleotides = not collection.foreign_bytes
        self._errors, self._is_degenerate = model.errors, model.degenerate
        self._shown: set[bytes] = set()
        held = collection.alphabet
        if both_strands:
            held += held.translate(collection.complement)
        if model.degenerate:
            codes = _codes(model.amino_acids)
            held += codes + codes.lower() * (held != held.upper())
        if model.ignore_case:
            held += held.swapcase()
        # A base that a small index happens to lack is a true 0.
        held += b"ACGT" * (held != held.lower() or not held) + b"acgt" * (held != held.upper())
        self._is_foreign = bytes(byte not in held for byte in collection.fold)
        self.fine = bytes(byte for byte in range(256) if not self._is_foreign[byte])

    def clean(self, patterns: list[BytesLike], texts: Texts | None) -> list[BytesLike]:
        """`texts` has their names, if any."""
        return self._clean(patterns, texts, 0, False)[0]

    def stream(
        self, patterns: Iterator[BytesLike], texts: Texts | None, grain: int
    ) -> Iterator[BytesLike]:
        def batches() -> Iterator[list[BytesLike]]:
            first, has_warned = 0, False
            while batch := next_batch(patterns, grain):
                batch, has_warned = self._clean(batch, texts, first, has_warned)
                first += len(batch)
                yield batch

        return chain.from_iterable(batches())

    def _clean(
        self, patterns: list[BytesLike], texts: Texts | None, first: int, has_warned: bool
    ) -> tuple[list[BytesLike], bool]:
        if places := find_doubtful(patterns, self._is_foreign):
            patterns = patterns.copy()
        for place in places:
            given = pattern = text_bytes(patterns[place], f"pattern {first + place}")
            if not pattern.isalpha() and pattern.translate(None, self.fine):
                from bwtx.io.read.patterns.oligos import tidy_sequence

                pattern = tidy_sequence(given, self._are_nucleotides, b"*" in self.fine) or given
            patterns[place] = pattern
            if not has_warned:
                name = texts.names.get(first + place) if texts else None
                has_warned = self._warn(given, pattern, name)
        return patterns, has_warned

    def _warn(self, given: bytes, pattern: bytes, name: str | None) -> bool:
        """Whether there was cause to."""
        if len(absent := pattern.translate(None, self.fine)) > self._errors:
            warning = NeverMatchesWarning(
                f"{self._label(given, name)}: can never match, as the index holds no "
                f"{absent.decode(errors='replace')[0]!a}; {self._remedy(absent)}"
            )
            warning.pattern = given
            warn_caller(warning)
            return True
        if b" " not in given:
            return False
        from bwtx.io.read.patterns.cells import JOINED, is_joined

        if joined := is_joined(as_name(given), self._are_nucleotides):
            warn_caller(f"{self._label(given, name)}: {JOINED}")
        return joined

    def _label(self, pattern: bytes, name: str | None) -> str:
        if len(self._shown) < _MOST_SHOWN:
            self._shown.add(pattern)
        if pattern not in self._shown:
            return "another pattern"
        return name or pattern[:60].decode(errors="replace") + "..." * (len(pattern) > 60)

    def _remedy(self, absent: bytes) -> str:
        if not absent.swapcase().translate(None, self.fine):
            return "it keeps case, so give -i (ignore_case=True) to ignore that"
        if absent.translate(None, b"\t,;") != absent:
            return "give one pattern at a time, or a table with -f"
        if not absent.translate(None, b"-."):
            return "remove the pattern's gaps"
        if not absent.isalpha():
            return "patterns are plain sequences, without wildcards, numbers or other marks"
        if not self._are_nucleotides:
            if not self._is_degenerate and not absent.upper().translate(None, _codes(True)):
                return "in proteins, -d (degenerate=True) lets B, Z, J and X stand for amino acids"
            return "give -m (mismatches=K) to allow mismatches"
        if not absent.upper().translate(None, _codes(False)):
            return "give -d (degenerate=True) to let IUPAC codes stand for their bases"
        if not absent.upper().translate(None, _codes(False) + b"XU"):
            return "write N for any base, and give -d (degenerate=True)"
        return "it holds nucleotides, and this looks like a protein or a name"


def _codes(amino_acids: bool) -> bytes:
    return "".join(iupac_codes(amino_acids)).encode()
