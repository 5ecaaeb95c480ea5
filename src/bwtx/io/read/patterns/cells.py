"""Whether a cell of a table holds a sequence, a title or something else."""

import re

from bwtx.io.read.patterns.oligos import CODES, apart, tidy_text

SEQUENCE_TITLE = re.compile(
    r"(?i)(?=.{0,200}$)(.*[^a-z])?(seq|sequence|pattern|primer|probe|oligo|oligonucleotide|k-?mer"
    r"|motif|guide|spacer|barcode|peptide|epitope|query|dna|rna|tag|data|forward|reverse|fwd|rev)s?"
    r"([^a-z].*)?"
)
NAME_TITLE = re.compile(r"(?i)(?=.{0,200}$)(.*[^a-z])?(name|id|label)([^a-z].*)?")
CONSECUTIVE_BASES = re.compile(f"(?i:[ACGTU]{{7}})|[{CODES}]{{15}}")
NO_VALUE = frozenset(
    ["-", "--", ".", "\u2013", "\u2014", "NA", "N/A", "n/a", "#N/A", "none", "None"]
)
_TWO_IN_THREES = re.compile(r"(?i)([ACGTU]{3} ){11,21}[ACGTU]{1,3}")  # 34 to 66 bases.
JOINED = "sequences with a space between were joined"
SHORTEST = 6  # Fewer letters may well be a word.


def weight(cell: str, nucleotides: bool) -> int:
    """How much a cell speaks for its column holding the sequences."""
    sequence = tidy_text(cell, nucleotides)
    if not nucleotides:
        is_sure = sequence.rstrip("*").isalpha()
    elif sequence.upper().strip(CODES + "-"):  # Mistyped, or with a modification that is unknown.
        is_sure = bool(CONSECUTIVE_BASES.search(sequence)) and _share_of_bases(sequence) > 0.6
        return int(is_sure)
    else:  # But not Tm, tm or strand.
        share = 0.7 if len(sequence) < SHORTEST else 0.6 * (len(sequence) < 9)
        is_word = len(sequence) > 1 and not sequence.isupper() and _share_of_bases(sequence) < share
        is_sure = any(map(str.isalpha, sequence)) and not is_word
    if is_sure and sequence.isascii() and cell not in NO_VALUE and is_data(cell, nucleotides):
        return min(len(sequence), 30) * (1 + sequence.isupper())
    return 0


def is_plainly_sequence(cell: str, nucleotides: bool) -> bool:
    return bool(weight(cell, nucleotides)) and len(tidy_text(cell, nucleotides)) >= SHORTEST


def is_data(cell: str, nucleotides: bool) -> bool:
    """Whether a cell is a sequence, even a mistyped one, rather than a title."""
    sequence = tidy_text(cell, nucleotides)
    if nucleotides and CONSECUTIVE_BASES.search(sequence):
        return True
    if not sequence or (not sequence.isupper() and SEQUENCE_TITLE.fullmatch(cell)):
        return False
    if not nucleotides:
        return cell != "SEQUENCE" and (sequence.isupper() or sequence.islower())
    return _share_of_bases(sequence) >= 0.7 or not sequence.upper().strip(CODES[:-1] + "-")


def is_joined(cell: str, nucleotides: bool) -> bool:
    """Whether its spaces suggest two sequences: a long word follows, or blocks start afresh."""
    if len(apart(cell, nucleotides)) > 1:
        return True
    sizes = [
        len(tidy_text(word, nucleotides)) for word in cell.split() if weight(word, nucleotides)
    ]
    triples = zip(sizes, sizes[1:], sizes[2:], strict=False)
    return max(sizes[1:], default=0) > 10 or any(a == c > b for a, b, c in triples)


def may_be_two(cell: str) -> bool:
    """In threes, nothing shows where a primer of 18, 21 or 24 bases ends and the next starts."""
    return _TWO_IN_THREES.fullmatch(cell) is not None


def _share_of_bases(sequence: str) -> float:
    return sum(map(sequence.upper().count, "ACGTUN")) / len(sequence)
