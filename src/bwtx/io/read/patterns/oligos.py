"""One sequence as people write it: with spaces, 5' and 3' marks, and a supplier's modifications."""

import re
from functools import cache

from bwtx.io.read.streams.text import to_str

CODES = "ACGTURYKMBDHVSWNI"
_LETTERS = bytes(range(ord("A"), ord("Z") + 1)) + bytes(range(ord("a"), ord("z") + 1))
_BLANKS = re.compile(r"[\s\u00ad\u200b-\u200d\u2060\ufeff\x1a]+")
_PRIME = "'`\u00b4\u2018\u2019\u2032\u02b9\u02bc\x92"  # The last is from Windows-1252.
_JOINTS = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\x96\x97 -"
_QUOTES = '"\u201c\u201d\x93\x94'
_MOST_AT_AN_END, _LONGEST_AT_AN_END = 8, 48

# What is known to hold no base. Any other modification counts only in brackets, and at an end.
_LABEL = (
    r"(?i:[35i]?(?:(?:\(?6\)?-?)?FAM(?:-6)?|HEX|VIC|TET|JOE|ROX|NED|ABY|JUN|SUN|FITC|TAM(?:RA)?"
    r"|Cy-?\d(?:\.5)?|(?:ATTO|Alexa|Quasar|TYE|TEX|LC) ?\d{3}N?|Texas ?Red|Yakima ?Yellow|YakYel"
    r"|BHQ[-_ ]?[0-3]?|BBQ(?:-?650)?|MGB(?:[-/]?(?:NFQ|EQ))?|NFQ|QSY\d*|IA?Bk?[FR]Q|ZEN|TAO"
    r"|Eclipse|Dabcyl|Biotin|Btn|Bio|Phos(?:phate)?|PO4|NH2|OH))"
)
_PEPTIDE_LABEL = "(?:Ac|Biotin|NH2|OH)"
_BRACKETED = r"/[\w+.() -]{1,40}/|\[[^\[\]]{1,40}\]|\([^()]{1,40}\)|\{[^{}]{1,40}\}"
_MODIFIED_BASE = (
    r"(?!.*Inv)(?:.*(?:deoxy|d|2F|MOEr|OMe-?|Fluor|AmMC6|LNA-?)|[35i]?[+mr]|)([ACGTUI])"
)
_CHOICE_OR_COUNT = r"[ACGTURYKMBDHVSWN\d/,|:^ -]+|[acgtun/,|]+"
_BETWEEN_MARKS = re.compile(f"(?<=3[{_PRIME}])\\s++(?=5 ?[{_PRIME}])")
_SHORTEST_PRIMER = 15
_SUGARS = r"(?:[mr][ACGU][* ]*+){3}"  # Fewer may be the codes M and R.


def are_tidy(patterns: list[bytes]) -> bool:
    text = b"".join(patterns)
    return not text.translate(None, _LETTERS) and (
        (b"r" not in text and b"m" not in text) or not re.search(_SUGARS.encode(), text)
    )


def tidy_sequence(pattern: bytes, nucleotides: bool = True, keep_stars: bool = False) -> bytes:
    """Only its residues. One written from 3' to 5' is turned round.

    What is not understood stays, so that a search says that it can never match. `keep_stars` is
    for an index that holds `*`.
    """
    if pattern.isalpha() and pattern.isupper():
        return pattern
    return tidy_text(to_str(pattern), nucleotides, keep_stars).encode()


def tidy_text(text: str, nucleotides: bool, keep_stars: bool = False) -> str:
    if text.isalpha() and text.isascii() and (text.isupper() or text.islower()):
        return text
    text = single_spaced(text).strip(_QUOTES + " ")
    first, last = _ends(nucleotides)
    given = text
    is_turned = False
    for _ in range(_MOST_AT_AN_END):
        if (found := first.match(text)) is None or _holds_bases(found["brackets"]):
            break
        is_turned |= found["end"] == "3"
        text = text[found.end() :].lstrip(_JOINTS)
    for _ in range(_MOST_AT_AN_END):
        found = last.search(text, max(len(text) - _LONGEST_AT_AN_END, 0))
        if found is None or _holds_bases(found["brackets"]):
            break
        is_turned |= found["end"] == "5"
        text = text[: found.start()].rstrip(_JOINTS)
    if nucleotides:
        text = re.sub(_BRACKETED, _inner_modification, text)
        text = re.sub(r"\+(?=[ACGTUacgtu])|-(?:ZEN|TAO)-", "", text)
        if re.search(_SUGARS, text):
            text = re.sub("[mr](?=[ACGU])", "", text)
    text = text.replace(" ", "")
    if nucleotides and not keep_stars and "*" in text and _are_linkages(text, given):
        text = text.replace("*", "")
    return text[::-1] if is_turned else text


def _are_linkages(text: str, given: str) -> bool:
    """Whether its stars are phosphorothioates, which join a base to a base or to a modification.

    Any other may be a stop or a wildcard.
    """
    if "**" in text or text.upper().strip(CODES + "*"):
        return False
    return "*" in text.strip("*") or "*" not in (given[0], given[-1])


def apart(text: str, nucleotides: bool) -> list[str]:
    """Cut between a 3' and a 5' mark, and at a wide gap between primers that hold single spaces."""
    parts = []
    for marked in _BETWEEN_MARKS.split(text):
        pieces = re.split(r"\s{2,}|\t", marked.strip())
        spaced = (tidy_text(piece, nucleotides) for piece in pieces if " " in piece)
        are_several = len(pieces) > 1 and sum(len(each) >= _SHORTEST_PRIMER for each in spaced) > 1
        parts += pieces if are_several else [marked]
    return parts


def single_spaced(text: str) -> str:
    """With one plain space for each run of blanks, visible or not, and none at the ends."""
    return text if text.isalnum() else _BLANKS.sub(" ", text).strip()


@cache
def _ends(nucleotides: bool) -> tuple[re.Pattern[str], re.Pattern[str]]:
    label, brackets = (_LABEL, _BRACKETED) if nucleotides else (_PEPTIDE_LABEL, "(?!)")
    either = f"(?P<end>[53]) ?[{_PRIME}]|(?P<brackets>{brackets})"
    return (
        re.compile(f"{either}|{label}(?=[/{_JOINTS}])"),
        re.compile(f"(?:{either}|(?<=[{_PRIME}{_JOINTS}]){label})$"),
    )


def _holds_bases(bracketed: str | None) -> bool:
    if bracketed is None or re.fullmatch(_LABEL, name := bracketed[1:-1]):
        return False
    return bool(re.fullmatch(_MODIFIED_BASE, name) or re.fullmatch(_CHOICE_OR_COUNT, name))


def _inner_modification(found: re.Match[str]) -> str:
    if re.fullmatch(_LABEL, name := found[0][1:-1]):
        return ""
    return base[1] if (base := re.fullmatch(_MODIFIED_BASE, name)) else found[0]
