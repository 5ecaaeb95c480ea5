"""The commits that change how often a pattern matches in a file: git's "pickaxe", `log -S`.

No diff is read. Matches are counted once in each version, and a change has two versions.
"""

import re
from collections.abc import Iterable
from itertools import groupby
from math import inf
from operator import itemgetter

import numpy as np

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError
from bwtx.index.query.asking import Asking
from bwtx.index.query.choosing import history_of
from bwtx.index.query.grep.passages import read_passages
from bwtx.index.query.surprises import warn_caller
from bwtx.index.results.hits import Hits
from bwtx.index.results.table import Labels, Table
from bwtx.index.store.history.graph import NONE, History, as_revisions
from bwtx.io.read.files.globs import as_globs, name_test

MOST_HELD = 1 << 25  # Hits that may overlap, and so must be sorted.
_SYNTAX = re.compile(rb"[\\.^$*+?{}\[\]|()]")


def list_changes(
    asking: Asking,
    pattern: bytes,
    fixed: bool,
    rev: str | Iterable[str] | None,
    glob: str | Iterable[str],
) -> Table:
    history = history_of(asking.engine.collection)
    commits = _commits(history, as_revisions(rev))
    places = np.full(len(history.times), NONE)
    places[commits] = np.arange(len(commits))
    places[history.parent_counts > 1] = NONE
    is_admitted = history.changes_at(name_test(as_globs(glob, "glob")))
    if not is_admitted.any():
        warn_caller("the globs choose no path, so nothing was searched")
    changes = np.flatnonzero(is_admitted & (places[history.change_commits] != NONE))
    is_compared = np.zeros(len(history.version_ids) + 1, bool)
    is_compared[history.befores[changes]] = is_compared[history.afters[changes]] = True
    documents = np.sort(history.version_documents[is_compared[:-1]])
    documents = documents[documents != NONE]

    if (fixed or not _SYNTAX.search(pattern)) and (pattern.isascii() or not _folds(asking)):
        by_document = _count_string(asking, pattern, documents)
    elif b"\n" in pattern:
        raise BwtxError("the pattern has a line feed, but only plain text can match across lines")
    else:
        from bwtx.index.query.grep.search import count_matches

        by_document = count_matches(asking.engine, pattern, fixed, _folds(asking), documents)
    # The last entries are for NONE: a removed document, and a path without a file.
    by_version = np.append(np.append(by_document, NONE)[history.version_documents], 0)
    before, after = by_version[history.befores[changes]], by_version[history.afters[changes]]
    if unknown := int((is_unknown := (before == NONE) | (after == NONE)).sum()):
        message = f"changes to versions that were removed from the index are left out: {unknown:,}"
        warn_caller(message)
    rows = np.flatnonzero((before != after) & ~is_unknown)
    rows = rows[np.argsort(places[history.change_commits[changes[rows]]], kind="stable")]

    commits = history.change_commits[changes[rows]]
    listed, numbers = np.unique(commits, return_inverse=True)
    return Table(
        {
            "commit": Labels([history.hash_of(commit) for commit in listed], numbers),
            "date": history.times[commits].astype("datetime64[s]"),
            "path": Labels([history.paths[path] for path in history.change_paths[changes[rows]]]),
            "before": before[rows],
            "after": after[rows],
            "subject": Labels([history.subjects[commit] for commit in listed], numbers),
        }
    )


def _commits(history: History, revisions: list[str]) -> Int64Array:
    """Newest first. `A..B`, or `^A` with B, is what B reaches and A does not."""
    wanted, unwanted = list[int](), list[int]()
    for revision in revisions:
        if "..." in revision:
            raise BwtxError(f"{revision!r}: give A..B, for what B reaches and A does not")
        if revision.startswith("^"):
            unwanted.append(history.resolve(revision[1:]))
            continue
        start, is_range, stop = revision.rpartition("..")
        wanted.append(history.resolve(stop or "HEAD"))
        if is_range:
            unwanted.append(history.resolve(start or "HEAD"))
    commits = history.walk(wanted or history.tip_commits.tolist())
    return commits[~history.reached(unwanted)[commits]] if unwanted else commits


def _folds(asking: Asking) -> bool:
    return bool(asking.model.ignore_case)


def _count_string(asking: Asking, pattern: bytes, documents: Int64Array) -> Int64Array:
    """How often it occurs without overlapping, from left to right, in at least these documents."""
    collection = asking.engine.collection
    fold = collection.fold.upper() if _folds(asking) else collection.fold
    folded = pattern.translate(fold)
    may_overlap = any(folded.startswith(folded[at:]) for at in range(1, len(folded)))
    counts = np.zeros(collection.count, np.int64)
    # Locating a hit takes about as long as extracting a byte.
    most = min(collection.lengths[documents].sum(), MOST_HELD if may_overlap else inf)
    if not collection.locates or asking.counts([pattern])[0] > most:
        passages = read_passages(collection, asking.engine.threads, documents)
        for document, parts in groupby(passages, itemgetter(0)):
            text = b"".join(part[-1] for part in parts)
            counts[document] = (text.upper() if _folds(asking) else text).count(folded)
    elif may_overlap:
        hits = asking.locate([pattern], None, None, False)
        np.add.at(counts, _apart(hits, len(pattern), collection.lengths), 1)
    else:
        for hits in asking.stream(iter([pattern]), None, None, False):
            np.add.at(counts, hits.document, 1)
    return counts


def _apart(hits: Hits, length: int, lengths: Int64Array) -> Int64Array:
    """The documents of the hits that a scan finds, which goes on from the end of each."""
    ends = np.cumsum(lengths)
    positions = np.sort((ends - lengths)[hits.document] + hits.offset)
    # A hit that overlaps no earlier one is found, and leads to the next in its cluster.
    is_found = np.append(np.diff(positions, prepend=-length) >= length, True)
    found = np.flatnonzero(~is_found[1:] & is_found[:-1])
    while len(found):
        found = positions.searchsorted(positions[found] + length)
        found = found[~is_found[found]]
        is_found[found] = True
    return np.asarray(ends.searchsorted(positions[is_found[:-1]], "right"))
