"""From the patterns and flags of `grep` to one expression in Python's syntax, for one line."""

import re
from collections.abc import Sequence
from functools import cached_property

from bwtx.errors import BwtxError
from bwtx.index.query.grep.characters import (
    Atom,
    decode,
    edge_with_marks,
    members_of_class,
)
from bwtx.index.query.grep.syntax import Branches, literal_branches, parse
from bwtx.index.query.grep.tokens import (
    ESCAPE,
    IGNORE_CASE,
    POSIX_CLASS,
    Token,
    parts_of_set,
    tokens,
)

_POSIX_CLASSES = {
    "alnum": "0-9A-Za-z",
    "alpha": "A-Za-z",
    "ascii": r"\x00-\x7f",
    "blank": r"\t\x20- ",
    "cntrl": r"\x7f\x00-\x1f",
    "digit": "0-9",
    "graph": "!-~",
    "lower": "a-z",
    "print": " -~",
    "punct": r"!-/:-@\[-`{-~",
    "space": r" \t-\r",
    "upper": "A-Z",
    "word": "_0-9A-Za-z",
    "xdigit": "0-9A-Fa-f",
}
_EDGES = {r"\<": r"(?:\b(?<!\w))", r"\>": r"(?:\b(?!\w))", r"\z": r"\Z"}
_LINE_FEEDS = (r"\n", r"[\n]", r"\x0a", r"\012", r"\u000a", r"\u0000000a")
_MEMBER = rf"\\[0-7]{{1,3}}|{ESCAPE}|."
_CLASS = rf"{POSIX_CLASS}|\\[pP](?:\{{[^}}]*\}}|[A-Z])"
_CLASS_OR_RANGE = rf"(?s)({_CLASS})|({_MEMBER})(?:-(?!{_CLASS})({_MEMBER}))?"
_T_U_OR_SYNTAX = rb"[TUtu]|\\[pPN]\{.*?\}|\\.|\[:\^?[a-z]+:\]|\(\?(?:P?[<=]\w+|[a-z-]+)"


class Expression:
    """What matches where any of some patterns does. As in grep, a line feed separates patterns."""

    def __init__(
        self,
        patterns: Sequence[bytes],
        *,
        fixed: bool,
        ignore_case: bool,
        smart_case: bool = False,
        word: bool = False,
        whole_line: bool = False,
    ) -> None:
        texts = [text for pattern in patterns for text in decode(pattern).split("\n")]
        if not texts:
            raise BwtxError("no pattern was given")
        self._given = "|".join(texts)
        sources = [re.escape(text) for text in texts] if fixed else _alternatives(texts)
        if smart_case and not ignore_case:
            letters = "".join(texts if fixed else map(_letters, texts))
            ignore_case = bool(letters) and not any(map(str.isupper, letters))
        self._flags = IGNORE_CASE if ignore_case else 0
        around = r"\A(?:{})\Z" if whole_line else r"(?<!\w)(?:{})(?!\w)" if word else "{}"
        self._source = around.format("|".join(sources))
        if fixed or not re.search(r"[\\.^$*+?{\[|()]", "".join(texts)):
            self.tree = literal_branches(texts, self._flags)
            if word or whole_line:
                self.tree = parse(around.format("()"), 0, self.tree)
        else:
            _ = self.without_marks
            self.tree = parse(self._source, self._flags)

    @cached_property
    def without_marks(self) -> re.Pattern[str]:
        """Right for a line without marks, and far quicker to compile."""
        return _compile(self._source, self._flags, self._given)

    @cached_property
    def compiled(self) -> re.Pattern[str]:
        if not re.search(r"\\[wWbB]", self._source):
            return self.without_marks
        source = "".join(map(_with_marks, tokens(self._source, self._flags)))
        return _compile(source, self._flags, self._given)


def respelled(pattern: bytes, fold: bytes, *, fixed: bool) -> bytes:
    """With T and U as an index's `fold` reads them, except where they are syntax."""
    if fold[ord("T")] != fold[ord("U")]:
        return pattern
    if fixed:
        return pattern.translate(fold)
    return re.sub(_T_U_OR_SYNTAX, lambda t: t[0] if t[0][1:] else t[0].translate(fold), pattern)


def _alternatives(texts: list[str]) -> list[str]:
    sources, groups = [], 0
    for text in texts:
        if not re.search(r"[\\*+?{\[()]", text):  # Nothing to translate, and nothing to get wrong.
            sources.append(text)
            continue
        try:
            source = "".join(map(_in_python, tokens(text, 0)))
        except re.error as error:
            raise _not_an_expression(text, error.msg) from None
        alone = _compile(source, 0, text)
        if _needs_line_feed(parse(source, 0)):
            raise BwtxError(f"the pattern {text!r} has a line feed, but a match lies in one line")
        if groups and alone.groups and re.search(r"\\[1-9]|\(\?\(\d", source):
            raise BwtxError(f"the pattern {text!r} is one of several, so it must name its groups")
        groups += alone.groups
        sources.append(source)
    return sources


def _needs_line_feed(tree: Branches) -> bool:
    return len(tree.branches) == 1 and any(
        _needs_line_feed(node)
        if isinstance(node, Branches)
        else isinstance(node, Atom) and node.source.lower() in _LINE_FEEDS
        for node in tree.branches[0]
    )


def _in_python(token: Token) -> str:
    """Python would refuse these of grep's and ripgrep's forms, or read them as something else."""
    kind, text, _ = token
    if kind == "set":
        start, members, end = parts_of_set(text)
        return start + re.sub(_CLASS_OR_RANGE, _members, members) + end
    if kind == "opening":
        return re.sub(r"^\(\?<(?![=!])", "(?P<", text)
    if text[2:] and text[:2] in (r"\p", r"\P"):
        return f"[{members_of_class(text)}]"
    return _EDGES.get(text) or _code_point(text)


def _members(item: re.Match[str]) -> str:
    """Escapes what `re` would warn of in a set. Silencing it would change all threads' filters."""
    name, *ends = item.groups()
    if not name:
        return "-".join("\\" * (end in "[-&~|") + _code_point(end) for end in ends if end)
    if name[0] == "\\":
        return members_of_class(name)
    if (members := _POSIX_CLASSES.get(name.strip("[:^]"))) is None:
        raise re.error(f"unknown class {name}")
    return members_of_class(f"[^{members}]") if "^" in name else members


def _code_point(text: str) -> str:
    return rf"\U{int(text[3:-1], 16):08x}" if text[:3] in (r"\x{", r"\u{") else text


def _letters(text: str) -> str:
    """Those that a pattern spells out, which escapes and the names of groups do not."""
    atoms = "".join(t.text for t in tokens(text, 0) if t.kind in ("character", "set"))
    return "".join(filter(str.isalpha, re.sub(f"{POSIX_CLASS}|{ESCAPE}", "", atoms)))


def _with_marks(token: Token) -> str:
    kind, text, flags = token
    if kind in ("character", "set"):
        return Atom(text, flags).with_marks()
    return edge_with_marks(text, flags)


def _compile(source: str, flags: int, given: str) -> re.Pattern[str]:
    try:
        return re.compile(source, flags)
    except (re.error, ValueError, OverflowError, RecursionError) as error:
        raise _not_an_expression(given, getattr(error, "msg", error)) from None


def _not_an_expression(given: str, cause: object) -> BwtxError:
    return BwtxError(
        f"the pattern {given!r:.80} is not a regular expression ({cause}); "
        "-F, or fixed=True, takes it as it is"
    )
