"""Checks of the arguments that several of Index's methods share."""

import os
from collections.abc import ItemsView, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from bwtx._buffers import BytesLike, as_bytes
from bwtx.errors import BwtxError

# Texts, a frame's column, Biopython's records, or a mapping from names to texts.
Patterns: TypeAlias = Iterable[BytesLike] | Mapping[str, BytesLike] | Iterable[Any]


def is_text(value: object) -> bool:
    """Whether `value` is one text, rather than several."""
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.dtype in (np.uint8, np.int8)
    try:
        memoryview(value).release()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return isinstance(value, str) or _is_biopython(value)
    return True


def text_bytes(text: Any, what: str) -> bytes:
    """`as_bytes`, which also takes Biopython's sequences and records."""
    if type(text) is not str and _is_biopython(text):
        try:
            return bytes(getattr(text, "seq", text))
        except (TypeError, ValueError):
            raise BwtxError(f"{what} is a record without a sequence") from None
    return as_bytes(text, what)


def one_pattern(pattern: BytesLike) -> bytes:
    data = text_bytes(pattern, "the pattern")
    if not data:
        raise BwtxError("the pattern is empty")
    return data


class Texts:
    """Patterns or queries, in whatever form they were given. They can be read once.

    Attributes:
        names: By number, for those that have one and have been read.
    """

    def __init__(self, texts: Any, one: str = "pattern", several: str = "patterns") -> None:
        self.names: dict[int, str] = {}
        self._one = one
        if type(texts) in (list, tuple) and (not texts or type(texts[0]) in (bytes, str)):
            self._texts: Iterable[BytesLike] = texts
            return
        if is_text(texts):
            raise BwtxError(f"expected several {several} but got one: put it in a list")
        if isinstance(texts, Mapping) and all(map(is_text, texts.values())):
            texts = texts.items()
        expectation = f"{several} must be an iterable of bytes or str"
        items = _iterate(_unframed(texts, several), expectation)
        # Pairs in a mere list may be two primers, and are refused.
        self._texts = self._read(items, are_pairs=isinstance(texts, ItemsView))

    @classmethod
    def named(cls, pairs: Iterable[tuple[str, bytes]], one: str) -> "Texts":
        """Unlike a mapping's, the names may repeat."""
        texts = cls([], one)
        texts._texts = texts._read(iter(pairs), are_pairs=True)
        return texts

    def __iter__(self) -> Iterator[BytesLike]:
        return iter(self._texts)

    def whole(self) -> list[BytesLike]:
        return self._texts if type(self._texts) is list else list(self._texts)

    def take_names(self, first: int, stop: int) -> dict[int, str]:
        """Those of a range. Earlier ones are forgotten, so that a stream's do not pile up."""
        self.names = {number: name for number, name in self.names.items() if number >= first}
        return {number: self.names.get(number, str(number)) for number in range(first, stop)}

    def _read(self, texts: Iterator[Any], are_pairs: bool) -> Iterator[BytesLike]:
        for number, text in enumerate(texts):
            if type(text) is not bytes and type(text) is not str:
                name, text = text if are_pairs else (_record_name(text), text)
                if name is not None:
                    self.names[number] = as_name(name)
                # Texts wait in batches, and meanwhile a generator may refill the buffer it gave.
                text = text_bytes(text, f"{self._one} {number}")
            yield text


def given_queries(queries: Patterns | os.PathLike[str], may_be_one: bool = False) -> Texts:
    """Several texts, or the documents of a file or folder."""
    if isinstance(queries, os.PathLike):
        from bwtx.io.read.documents import read_documents
        from bwtx.io.read.files.survey import Survey

        documents = read_documents(queries, keep_case=True, survey=Survey(may_be_none=True))
        return Texts.named(((each.name, b"".join(each.chunks)) for each in documents), "query")
    if isinstance(queries, str) and not queries.isalpha() and os.path.exists(queries):
        raise BwtxError(f"a str is a sequence: to read that file, give Path({queries!r})")
    return Texts([queries] if may_be_one and is_text(queries) else queries, "query", "queries")


def as_name(value: object) -> str:
    return value.decode("utf-8", "surrogateescape") if isinstance(value, bytes) else str(value)


def named_texts(documents: object, first_number: int) -> Iterator[tuple[str, Any]]:
    """The documents of `Index.build`. One with no name is called by its number."""
    if isinstance(documents, Mapping):
        documents = documents.items()
    elif is_text(documents):
        documents = [documents]
    expectation = "documents must be a text, a mapping or an iterable of texts"
    items = _iterate(_unframed(documents, "documents"), expectation)
    for number, item in enumerate(items, first_number):
        is_pair = isinstance(item, tuple) and len(item) == 2
        name, text = item if is_pair else (_record_name(item) or str(number), item)
        if not isinstance(name, str | bytes):
            raise BwtxError(f"a document's name must be a str, not {name!r}")
        yield as_name(name), text_bytes(text, as_name(name)) if _is_biopython(text) else text


def _record_name(value: object) -> str | None:
    return getattr(value, "id", None) if _is_biopython(value) else None


def _is_biopython(value: object) -> bool:
    return hasattr(type(value), "reverse_complement")


def _unframed(values: Any, what: str) -> Any:
    """Iterating a frame would give the names of its columns, or whole columns."""
    if hasattr(type(values), "columns"):
        names = list(getattr(values, "column_names", values.columns))
        if len(names) != 1:
            raise BwtxError(
                f"a table of {len(names)} columns was given as the {what}: give one column, "
                "or dict(zip(names, texts)) of two"
            )
        values = values[names[0]]
    return values.to_pylist() if hasattr(type(values), "to_pylist") else values


def _iterate(values: Any, expectation: str) -> Iterator[Any]:
    try:
        return iter(values)  # type: ignore[no-any-return]
    except TypeError:
        raise BwtxError(f"{expectation}, not {type(values).__name__}") from None
