"""Taking documents out of an index: which ones, and the shards that are left.

Names and files are read as streams: listing them all could pass the memory limit.
"""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, compress, groupby, pairwise
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError, BwtxWarning, and_more
from bwtx.index.arguments import as_name
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.combining import merged_shards, options_like
from bwtx.index.construct.options import Options
from bwtx.index.construct.shards import memory_for_names
from bwtx.index.query.surprises import warn_caller
from bwtx.index.store.collection import Collection
from bwtx.index.store.documents.repeats import find_repeats, numbered, unique_names
from bwtx.index.store.shard import Shard
from bwtx.io.read.files.folders import list_files
from bwtx.io.read.files.globs import as_globs, name_test
from bwtx.io.read.files.settings import Reading

_FILES_SHOWN = 3


def chosen_documents(old: Collection, names: object, file: object) -> Int64Array:
    """Those that have one of `names`, if any are given, and come from such a `file`, if one is."""
    globs = as_globs(file, "file")
    if names is None and not globs:
        raise BwtxError("give the names of documents, or --file")
    allowed = _from_files(old, globs) if globs else None
    chosen = allowed if names is None else _named(old, _as_names(names), allowed)
    assert chosen is not None
    if chosen.all():
        raise BwtxError(f"{old.path}: that would remove every document; delete the index instead")
    return np.flatnonzero(chosen)


def replaced_documents(
    old: Collection, inputs: list[str], reading: Reading, added: Iterable[Shard]
) -> Int64Array:
    """Those from the files that were read again, even if nothing is left in one."""
    files = {file.name for file in list_files(inputs, (), reading)}
    # Unless globs chose among its members, an archive stands for all that it once held.
    archives = set() if reading.include or reading.exclude else set(map(os.path.abspath, files))
    files.update(file for shard in added for file in shard.documents.files() if file)
    paths = set(map(os.path.abspath, files))

    def was_read(file: str) -> bool:
        if (path := os.path.abspath(file)) in paths:
            return True
        return any(path[:at] in archives for at, symbol in enumerate(path) if symbol == "/")

    known = {file for file in old.stored_files() if file}
    stale = set(filter(was_read, known))
    numbers = np.flatnonzero(np.fromiter(map(stale.__contains__, old.stored_files()), bool))
    spared = known - stale
    if old.history is not None:  # The file of a version is a path in its repository.
        numbers = np.setdiff1d(numbers, old.history.documents)
        spared -= set(old.history.paths)
    _warn_of_another_folder(spared, paths)
    return numbers


def _warn_of_another_folder(spared: set[str], paths: set[str]) -> None:
    """A file is stored as it was named, so a relative path means nothing from elsewhere."""
    splits = (path.split("/") for path in paths)
    endings = {"/".join(parts[at:]) for parts in splits for at in range(1, len(parts))}
    alike = (file for file in spared if os.path.normpath(file).replace("../", "") in endings)
    if missed := sorted(file for file in alike if not os.path.exists(file)):
        warn_caller(
            f"{missed[0]!r}{and_more(len(missed))} is not replaced, as no file has that path from "
            "this folder; if it is the same file, `bwtx remove --file` takes the old one out"
        )


def shards_without(old: Collection, gone: Int64Array, options: Options) -> Iterator[Shard]:
    """Each that loses nothing as it is, and the others built again as they were, in memory."""
    kept = np.ones(old.count, np.bool_)
    kept[gone] = False
    for number, (start, stop) in enumerate(pairwise(old.first_documents)):
        shard = old.shards[number]
        if kept[start:stop].all():
            yield shard
        elif kept[start:stop].any():
            like = options_like(shard, options).for_shard(f"rebuilding shard {number + 1}")
            (new,) = merged_shards([shard], like, kept[start:stop])
            new.facts["shard_size"] = shard.facts.get("shard_size")
            yield new
            del new


def names_taken(old: Collection, gone: Int64Array, options: Options) -> list[str]:
    """What those documents are called. It warns if others are called differently without them."""
    kept, memory = np.ones(old.count, np.bool_), memory_for_names(Budget(options.memory_left()))
    kept[gone] = False

    def copies(read: Callable[[], Iterable[str]], count: int) -> NDArray[np.uint32]:
        found = np.zeros(count, np.uint32)
        for number, copy in find_repeats(read, count, memory):
            found[number] = copy
        return found

    before = copies(old.stored_names, old.count)
    if before.any():
        now = before.copy()
        now[kept] = copies(lambda: compress(old.stored_names(), kept), old.count - len(gone))
        if len(renamed := np.flatnonzero(now != before)):
            (name,) = old.stored_names_of(renamed[:1])
            was, becomes = (numbered(name, each.item(renamed[0])) for each in (before, now))
            message = f"{was!r} is now called {becomes!r}{and_more(len(renamed))}"
            warnings.warn(f"{message}, as repeats of a name are numbered in order", BwtxWarning, 2)
    return list(map(numbered, compress(old.stored_names(), ~kept), before[gone].tolist()))


def _as_names(given: object) -> list[str | Integral]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    names = []
    for name in given if is_many else [given]:  # type: ignore[attr-defined]
        if not isinstance(name, str | bytes | Integral):
            raise BwtxError(f"a document is given by its name or its number, not by {name!r}")
        names.append(name if isinstance(name, Integral) else as_name(name))
    if not names:
        raise BwtxError("the list of names is empty")
    return names


def _from_files(old: Collection, globs: tuple[str, ...]) -> NDArray[np.bool_]:
    """A document whose file is not known stands for itself. A version has all of its paths."""

    def files() -> Iterator[str]:
        pairs = zip(old.stored_files(), old.stored_names(), strict=True)
        return (file or name for file, name in pairs)

    def distinct() -> Iterator[str]:
        return chain(
            (file for file, _ in groupby(files())), old.history.paths if old.history else ()
        )

    # The path of one file means that file, whatever brackets it has and others end like it.
    wanted = set(globs).intersection(distinct())
    for glob in [glob for glob in globs if glob not in wanted]:
        if not (found := set(filter(name_test([glob]), distinct()))):
            raise BwtxError(f"{old.path}: no document came from a file like {glob!r}")
        wanted |= found
    chosen = np.fromiter(map(wanted.__contains__, files()), np.bool_)
    if old.history is not None:
        chosen[old.history.documents_ever_at(wanted.__contains__)] = True
    return chosen


def _named(
    old: Collection, names: list[str | Integral], allowed: NDArray[np.bool_] | None
) -> NDArray[np.bool_]:
    """A name is the one that a file gave. Its #2 comes from the order, which removing changes."""
    # Only names that are equal up to their first # can take one another's place.
    stems = {name.partition("#")[0] for name in names if isinstance(name, str)}
    every = enumerate(old.stored_names() if stems else ())
    alike = {number: name for number, name in every if name.partition("#")[0] in stems}
    holders: dict[object, list[int]] = {name: [] for name in names}
    renamed: dict[object, int] = {}
    for (number, stored), shown in zip(alike.items(), unique_names(alike.values()), strict=True):
        if stored in holders:
            holders[stored].append(number)
        if stored != shown:
            renamed[shown] = number
    chosen, were_renamed = np.zeros(old.count, np.bool_), set(renamed.values())
    for name, numbers in holders.items():
        numbers = numbers or [renamed[name] if name in renamed else _number_of(old, name)]
        if allowed is not None:
            if not (numbers := [number for number in numbers if allowed[number]]):
                raise BwtxError(f"{old.path}: no document from those files is named {name!r}")
        elif len(numbers) > 1 or (isinstance(name, str) and numbers[0] in were_renamed):
            raise _shared(old, numbers[0])
        chosen[numbers] = True
    return chosen


def _number_of(old: Collection, name: object) -> int:
    """Of a number, or of a name that no document is listed by."""
    try:
        return old.number_of_unlisted(name) if isinstance(name, str) else old.number_of(name)
    except BwtxError:
        files = chain(old.stored_files(), old.history.paths if old.history else ())
        if any(file == name for file in files):
            message = f"{name!r} names a file, not a document; give it to --file"
            raise BwtxError(f"{old.path}: {message}") from None
        raise


def _shared(old: Collection, number: int) -> BwtxError:
    (stored,) = old.stored_names_of([number])
    sharing = [at for at, each in enumerate(old.stored_names()) if each == stored]
    files = list(dict.fromkeys(file or stored for file in old.files_of(sharing)))
    shown = ", ".join(files[:_FILES_SHOWN] + ["..."] * (len(files) > _FILES_SHOWN))
    return BwtxError(
        f"{old.path}: several documents share the name {stored!r}; choose with --file among {shown}"
    )
