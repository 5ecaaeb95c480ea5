"""The tree of an expression that `re` has accepted, for the index and for RE2 to read."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from bwtx.index.query.grep.characters import Atom
from bwtx.index.query.grep.tokens import ASCII, IGNORE_CASE, tokens

_REPEATS = {"*": "{0,}", "+": "{1,}", "?": "{0,1}"}
_ENDS = {"^": r"\A", "$": r"\Z"}
_DEEPEST = 40  # Groups within so many others are left to `re`, so no reader runs out of stack.


class Branches(NamedTuple):
    """One of some concatenations. The first that matches is preferred."""

    branches: list[list["Node"]]


class Repeat(NamedTuple):
    inner: "Node"
    least: int
    most: int | None
    is_lazy: bool


class Edge(NamedTuple):
    source: str  # \A, \Z, \b, \B, (?<!\w) or (?!\w).


class Irregular(NamedTuple):
    """What no automaton does, such as a back-reference. It matches no more than `widened`."""

    widened: "Node"


Node: TypeAlias = Atom | Branches | Repeat | Edge | Irregular

_NOTHING, _ANYTHING = Branches([[]]), Repeat(Atom(".", 0), 0, None, False)


def parse(source: str, flags: int, filling: Branches = _NOTHING) -> Branches:
    """`filling` takes the place of any `()`."""
    branches: list[list[Node]] = [[]]
    outer: list[tuple[str, list[list[Node]]]] = []
    for kind, text, here in tokens(source, flags):
        here &= ASCII | IGNORE_CASE
        match kind:
            case "character" | "set":
                branches[-1].append(Atom(text, here))
            case "edge":
                is_odd = here & ASCII and text in (r"\b", r"\B")
                branches[-1].append(Irregular(_NOTHING) if is_odd else Edge(_ENDS.get(text, text)))
            case "reference":
                branches[-1].append(Irregular(_ANYTHING))
            case "repeat":
                branches[-1].append(_repeat(branches[-1].pop(), text))
            case "bar":
                branches.append([])
            case "opening":
                outer.append((text, branches))
                branches = [[]]
            case "closing":
                inner, (opening, branches) = Branches(branches), outer.pop()
                group = _group(opening, filling if inner == _NOTHING else inner)
                branches[-1].append(Irregular(_ANYTHING) if len(outer) == _DEEPEST else group)
    return Branches(branches)


def literal_branches(texts: list[str], flags: int) -> Branches:
    atoms = {character: Atom(re.escape(character), flags) for character in set("".join(texts))}
    return Branches([[atoms[character] for character in text] for text in texts])


def nodes(node: Node) -> Iterator[Node]:
    """Itself and all within it."""
    stack = [node]
    while stack:
        yield (node := stack.pop())
        if isinstance(node, Branches):
            stack += (each for branch in node.branches for each in branch)
        elif isinstance(node, Repeat | Irregular):
            stack.append(node[0])


def may_be_empty(node: Node) -> bool:
    match node:
        case Branches(branches):
            return any(all(map(may_be_empty, branch)) for branch in branches)
        case Repeat(inner, least):
            return not least or may_be_empty(inner)
    return not isinstance(node, Atom)


def widest_match(node: Node) -> float:
    """In characters. Infinite too if it looks beyond its match."""
    match node:
        case Branches(branches):
            return max(sum(map(widest_match, branch)) for branch in branches)
        case Repeat(inner, _, most) if most is not None:
            return most and most * widest_match(inner)
    return 1.0 if isinstance(node, Atom) else math.inf


def ways(node: Node) -> tuple[float, float]:
    """(c, d) such that backtracking from one place of a line of n tries at most c n^d ways."""
    match node:
        case Branches(branches):
            each = [[ways(n) for n in branch if type(n) is not Atom] for branch in branches]
            return (
                sum(math.prod(c for c, _ in branch) for branch in each),
                max(sum(d for _, d in branch) for branch in each),
            )
        case Repeat(inner, least, most):
            c, d = ways(inner)
            if most is None:
                return (1.0, 1) if (c, d) == (1, 0) else (math.inf, 0)
            return (most - least + 1) * 2 ** min(math.log2(c) * most, 64), d * most
    return 1.0, 0


def _group(opening: str, inner: Branches) -> Node:
    if opening in ("(?<!", "(?!") and inner.branches in ([[(r"\w", 0)]], [[(r"\w", IGNORE_CASE)]]):
        return Edge(rf"{opening}\w)")
    if opening in ("(?=", "(?!", "(?<=", "(?<!"):
        return Irregular(_NOTHING)
    if opening.startswith("(?("):
        return Irregular(Branches([*inner.branches, []]))
    return Irregular(inner) if opening == "(?>" else inner


def _repeat(inner: Node, text: str) -> Node:
    counts, _, manner = (_REPEATS.get(text[0], text[0]) + text[1:]).partition("}")
    least, has_comma, most = counts[1:].partition(",")
    most = most if has_comma else least
    repeat = Repeat(inner, int(least or 0), int(most) if most else None, manner == "?")
    return Irregular(repeat) if manner == "+" else repeat
