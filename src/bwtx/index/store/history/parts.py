"""A history in the sections of shards. See docs/formats/history.md.

A shard's *part* says, of each column, how much it keeps of the part before and what follows that.
So adding commits writes only those, and no shard but the last is ever changed.
"""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from bwtx._buffers import ByteArray, Int64Array
from bwtx.errors import BwtxError
from bwtx.index.store.documents.columns import ListWriter, StoredList, pack_numbers, unpack_numbers
from bwtx.index.store.history.graph import LAST_TIME, NONE, History
from bwtx.index.store.shard import Shard
from bwtx.io.write.container import Container

if TYPE_CHECKING:
    from bwtx.index.store.collection import Collection

HISTORY = "history"  # The key of the metadata.
_KINDS = {each.name: each.type for each in fields(History)}
_PREFIX = f"{HISTORY}."


def read_history(shards: Sequence[Shard]) -> History | None:
    """None also for shards that were taken out of their index."""
    if not (parts := _parts(shards)):
        return None
    try:
        columns: dict[str, Any] = {}
        for shard in parts:
            facts = shard.facts[HISTORY]
            for name in _KINDS:
                kept, count = facts["columns"][name]
                column = _unpack(name, shard.container.sections, count, facts["id_size"])
                if not 0 <= kept <= len(columns.get(name, ())):
                    raise ValueError
                columns[name] = _joined(columns[name][:kept], column) if kept else column
        history = History(**columns)
        _check(history, parts[-1].facts[HISTORY]["documents"])
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise _damaged(parts[-1]) from None
    return history


def last_shard_with(
    history: History, shards: Sequence[Shard], old: "Collection | None" = None
) -> Shard | None:
    """What to put in place of the last shard, so that they hold `history`. None if they do.

    The history of `old` is not decoded again.
    """

    def read(some: Sequence[Shard]) -> History | None:
        if old and _digests(_parts(some)) == _digests(_parts(old.shards)):
            return old.history
        return read_history(some)

    *earlier, last = shards
    base = read(earlier)
    columns = _differences(history, base)
    held = read(shards) if HISTORY in last.facts else base
    if held is not None:
        changed = columns if held is base else _differences(history, held)
        if all(
            n == len(getattr(held, name)) and not len(new) for name, (n, new) in changed.items()
        ):
            return None
    part = {
        "follows": None if base is None else _parts(earlier)[-1].container.digest,
        "documents": sum(shard.count for shard in shards),
        "id_size": history.commit_ids.shape[1],
        "columns": {name: [kept, len(new)] for name, (kept, new) in columns.items()},
    }
    last.check_checksum()  # Damage must not be sealed into the copy.
    kind, version, facts, stored, *_ = last.container
    sections = {name: array for name, array in stored.items() if not name.startswith(_PREFIX)}
    sections |= {_PREFIX + name: _pack(new) for name, (_, new) in columns.items() if len(new)}
    return Shard(Container(kind, version, facts | {HISTORY: part}, sections, "", 0), last.label)


def _parts(shards: Sequence[Shard]) -> list[Shard]:
    """The last shard that has a part, after those that it follows. None, unless all are there."""
    parts: list[Shard] = []
    documents = sum(shard.count for shard in shards)
    for shard in reversed(shards):
        if HISTORY in shard.facts:
            part = shard.facts[HISTORY]
            if type(part) is not dict or not {"documents", "follows"} <= part.keys():
                raise _damaged(shard)
            if not parts and part["documents"] != documents:
                break
            if not parts or parts[0].facts[HISTORY]["follows"] == shard.container.digest:
                parts.insert(0, shard)
                if part["follows"] is None:
                    return parts
        documents -= shard.count
    return []


def _digests(shards: Sequence[Shard]) -> list[str]:
    return [shard.container.digest for shard in shards]


def _differences(history: History, base: History | None) -> dict[str, tuple[int, Any]]:
    """For each column, how many of its values are those of `base`, and the rest."""
    columns = {}
    for name in _KINDS:
        new, old = getattr(history, name), getattr(base, name, ())
        kept = min(len(new), len(old))
        if isinstance(new, list):
            kept = next((at for at in range(kept) if new[at] != old[at]), kept)
        elif kept:
            kept = int(np.nonzero(new[:kept] != old[:kept])[0].min(initial=kept))
        columns[name] = kept, new[kept:]
    return columns


def _pack(column: Any) -> ByteArray:
    if isinstance(column, list):
        writer = ListWriter()
        writer.extend(column)
        return writer.section()
    return column.ravel() if column.ndim == 2 else pack_numbers(column - NONE)


def _unpack(name: str, sections: dict[str, Any], count: int, id_size: int) -> Any:
    stored = sections[_PREFIX + name] if count else np.zeros(0, np.uint8)
    if stored.dtype != np.uint8 or count < 0 or id_size not in (20, 32):
        raise ValueError
    if _KINDS[name] == ByteArray:
        return stored.reshape(count, id_size)
    if _KINDS[name] == Int64Array:
        return unpack_numbers(stored, count) + NONE if count else np.zeros(0, np.int64)
    texts = list(StoredList(stored, count)) if count else []
    if not {*map(type, texts)} <= {str}:
        raise ValueError
    return texts


def _joined(first: Any, second: Any) -> Any:
    return first + second if isinstance(first, list) else np.concatenate([first, second])


def _check(history: History, documents: int) -> None:
    """Raise ValueError unless every number leads somewhere, to its own thing, and walks end."""
    commits, versions = len(history.commit_ids), len(history.version_ids)
    changes = len(history.change_commits)
    for column, length, least, stop in [
        (history.times, commits, 0, LAST_TIME + 1),
        (history.parent_counts, commits, 0, len(history.parents) + 1),
        (history.parents, history.parent_counts.sum(), 0, commits),
        (history.change_commits, changes, 0, commits),
        (history.change_paths, changes, 0, len(history.paths)),
        (history.befores, changes, NONE, versions),
        (history.afters, changes, NONE, versions),
        (history.links, changes, 0, 2),
        (history.version_documents, versions, NONE, documents),
        (history.ref_commits, len(history.ref_names), NONE, commits),
        (history.tip_commits, len(history.tip_revisions), 0, commits),
    ]:
        if len(column) != length or ((column < least) | (column >= stop)).any():
            raise ValueError
    if (
        len(history.subjects) != commits
        or (history.parents >= np.arange(commits).repeat(history.parent_counts)).any()
        or (np.diff(history.change_commits) < 0).any()
        or len(set(history.paths)) < len(history.paths)
        or any(map(_has_repeats, (history.commit_ids, history.version_ids)))
    ):
        raise ValueError


def _has_repeats(ids: ByteArray) -> bool:
    heads = np.sort(ids[:, :8].copy().view(np.uint64), axis=None)  # Far quicker than whole ids.
    return not np.diff(heads).all() and len(set(map(bytes, ids))) < len(ids)


def _damaged(shard: Shard) -> BwtxError:
    return BwtxError(f"{shard.label}: damaged: its history is not valid")
