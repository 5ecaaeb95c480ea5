"""Taking documents out of an index: which ones, and the shards that are left."""

import os
import warnings
from collections.abc import Iterable, Iterator
from itertools import compress, pairwise
from numbers import Integral

import numpy as np

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError, BwtxWarning, and_more
from bwtx.index.arguments import as_name
from bwtx.index.construct.combining import merged_shards, options_like
from bwtx.index.construct.options import Options
from bwtx.index.query.surprises import warn_caller
from bwtx.index.store.collection import Collection
from bwtx.index.store.documents.repeats import unique_names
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
    chosen = allowed or set() if names is None else _named(old, _as_names(names), allowed)
    if len(chosen) == old.count:
        raise BwtxError(f"{old.path}: that would remove every document; delete the index instead")
    return np.array(sorted(chosen), np.int64)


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

    stale = {file for file in set(old.files) if file and was_read(file)}
    numbers = np.flatnonzero([file in stale for file in old.files])
    spared = {file for file in set(old.files) - stale if file}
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


def warn_of_renaming(old: Collection, gone: Int64Array) -> None:
    kept = np.ones(old.count, np.bool_)
    kept[gone] = False
    names = compress(old.names, kept), unique_names(compress(old.stored_names(), kept))
    if renamed := [(before, now) for before, now in zip(*names, strict=True) if before != now]:
        before, now = renamed[0]
        message = f"{before!r} is now called {now!r}{and_more(len(renamed))}"
        warnings.warn(f"{message}, as repeats of a name are numbered in order", BwtxWarning, 2)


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


def _from_files(old: Collection, globs: tuple[str, ...]) -> set[int]:
    """A document whose file is not known stands for itself. A version has all of its paths."""
    files = [file or name for file, name in zip(old.files, old.stored_names(), strict=True)]
    distinct, wanted = {*files, *(old.history.paths if old.history else ())}, set[str]()
    for glob in globs:
        # The path of one file means that file, whatever brackets it has and others end like it.
        if not (found := distinct & {glob} or set(filter(name_test([glob]), distinct))):
            raise BwtxError(f"{old.path}: no document came from a file like {glob!r}")
        wanted |= found
    versions = old.history.documents_ever_at(wanted.__contains__).tolist() if old.history else []
    return {*versions, *(number for number, file in enumerate(files) if file in wanted)}


def _named(old: Collection, names: list[str | Integral], allowed: set[int] | None) -> set[int]:
    """A name is the one that a file gave. Its #2 comes from the order, which removing changes."""
    holders: dict[object, list[int]] = {name: [] for name in names}
    renamed = set()
    for number, (stored, shown) in enumerate(zip(old.stored_names(), old.names, strict=True)):
        if stored in holders:
            holders[stored].append(number)
        if stored != shown:
            renamed.add(number)
    chosen = set()
    for name, numbers in holders.items():
        numbers = numbers or [_number_of(old, name)]
        if allowed is not None:
            if not (numbers := [number for number in numbers if number in allowed]):
                raise BwtxError(f"{old.path}: no document from those files is named {name!r}")
        elif len(numbers) > 1 or (isinstance(name, str) and numbers[0] in renamed):
            raise _shared(old, numbers[0])
        chosen.update(numbers)
    return chosen


def _number_of(old: Collection, name: object) -> int:
    try:
        return old.number_of(name)
    except BwtxError:
        if name in old.files or (old.history is not None and name in old.history.paths):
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
