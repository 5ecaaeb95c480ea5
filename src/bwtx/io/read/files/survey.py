"""What reading an input showed, gathered so that each thing is said once."""

import os
import re
import shlex
import warnings
from collections import Counter

from bwtx.errors import BwtxWarning, and_more
from bwtx.io.read.formats.detection import starts_with_bases
from bwtx.io.read.streams.decompression import COMPRESSED_SUFFIXES

_MOST_GLOBS = 100
_GENES = "genes"
# How NCBI, Ensembl and annotators name the files of a genome's genes.
_FILE_OF_GENES = re.compile(r"(cds|rna)_from_genomic|(\b|_)rna\.fna|\.(cds|cdna)\.all\.|\.ffn\b")


class Survey:
    """Small and picklable.

    `command` is the one being run, for advice that can be pasted. `guesses` says that the user
    left the format to bwtx. Queries, unlike documents, `may_be_none`.
    """

    def __init__(
        self, command: str | None = None, *, guesses: bool = True, may_be_none: bool = False
    ) -> None:
        self.command, self.guesses, self.may_be_none = command, guesses, may_be_none
        self._has_warned = False
        self.restart()

    def restart(self) -> None:
        """Before the same input is read again."""
        self.unpacked = Counter[str]()  # Files, by compression or kind of archive.
        self._doubts: dict[str, tuple[str, int]] = {}  # Of each: its first file, and how many.
        # For each role, the first file that each glob of a suffix matches.
        self._globs: dict[str, dict[str, str]] = {"bases": {}, "annotated": {}, "other": {}}
        self._others = 0
        self._found_other = self._found_genome = False

    def doubt(self, kind: str, message: str, count: int = 1) -> None:
        """Of all the messages of one kind, only the first is given."""
        first, before = self._doubts.get(kind, (message, 0))
        self._doubts[kind] = first, before + count

    def has_doubt(self, kind: str) -> bool:
        return kind in self._doubts

    def first_doubt(self, *, but: str) -> str | None:
        return next((first for kind, (first, _) in self._doubts.items() if kind != but), None)

    def saw(self, name: str, format: str, start: bytes, *, is_named: bool) -> None:
        """Take note of a file that is about to be read in `format`."""
        role = "other"
        if starts_with_bases(start, format):
            if format == "raw":
                return
            role = "bases" if format in ("fasta", "fastq") else "annotated"
            if genes := _FILE_OF_GENES.search(os.path.basename(name)):
                remedy = f"--exclude '*{genes[0]}*' leaves it out"
                self.doubt(
                    _GENES, f"{name}: repeats a genome's genes, so hits count twice; {remedy}"
                )
            self._found_genome |= not genes
        self._others += role == "other"
        self._found_other |= role == "other" and not is_named
        if len(self._globs[role]) < _MOST_GLOBS:
            self._globs[role].setdefault(_glob(name), name)

    def absorb(self, later: "Survey") -> None:
        self.unpacked += later.unpacked
        for kind, (message, count) in later._doubts.items():
            self.doubt(kind, message, count)
        for role, globs in later._globs.items():
            if len(self._globs[role]) < _MOST_GLOBS:
                self._globs[role] |= globs | self._globs[role]
        self._others += later._others
        self._found_other |= later._found_other
        self._found_genome |= later._found_genome

    @property
    def is_mixed(self) -> bool:
        """Whether a folder or an archive held other files, and the input nucleotides."""
        return self._found_other and bool(self._globs["bases"] or self._globs["annotated"])

    def warn(self) -> None:
        if self._has_warned:
            return
        self._has_warned = True
        if not self._found_genome or self.command is None:
            self._doubts.pop(_GENES, None)
        for message, count in self._doubts.values():
            warnings.warn(message + and_more(count), BwtxWarning, 2)
        if self.is_mixed and self.command is not None:
            warnings.warn(self._advice(self.command), BwtxWarning, 2)

    def _advice(self, command: str) -> str:
        # An annotated file nearly always repeats the FASTA file beside it.
        wanted, others = self._globs["bases"] or self._globs["annotated"], self._globs["other"]
        options = [f"--include {shlex.quote(glob)}" for glob in wanted]
        options += [
            f"--exclude {shlex.quote(os.path.basename(name))}"
            for glob, name in others.items()
            if glob in wanted
        ]
        # To run `add` again would leave the other files in the index, and double the sequences.
        is_adding = command.startswith("bwtx add ")
        remedy = "build the index anew with" if is_adding else f"run: {command}"
        return (
            f"{next(iter(others.values()))!r}{and_more(self._others)} is not FASTA or FASTQ of "
            "nucleotides, which stops --both-strands and may stop the upper-casing of patterns. "
            "For a source tree, give --format raw. "
            f"For the sequences alone, {remedy} {' '.join(options)}"
        )


def _glob(name: str) -> str:
    """`*.fna.gz`, or the whole of a name without a suffix."""
    stem, suffix = os.path.splitext(base := os.path.basename(name))
    if suffix.lower() in COMPRESSED_SUFFIXES:
        suffix = os.path.splitext(stem)[1] + suffix
    return "*" + suffix if suffix else base
