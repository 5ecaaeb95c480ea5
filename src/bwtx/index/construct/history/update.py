"""What a repository has that an index lacks: its new commits, and the versions that they bring."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from itertools import chain, pairwise

import numpy as np
from xxhash import xxh3_128_hexdigest

from bwtx.errors import BwtxError, BwtxWarning, and_more
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.history.writer import (
    HistoryWriter,
    Named,
    check_alike,
    commits_of,
    ids_of,
    refs_of,
    tips_of,
)
from bwtx.index.construct.options import Options
from bwtx.index.store.collection import Collection
from bwtx.index.store.history.graph import History, as_revisions
from bwtx.io.read.documents import Document
from bwtx.io.read.git import Commit, Graph, Repository

_SHORTEST_HASH = 12  # Digits in a name: enough for the Linux kernel.
_COMMITS_BETWEEN_CHECKS = 1000
_REF_KIND = re.compile("^refs/(heads|tags|remotes)/")


class Update:
    """Reads the commits at once, and the versions whenever `documents` is called.

    Attributes:
        history: The whole of it, once `documents` follow those of `old`.
    """

    def __init__(
        self, path: str, revisions: object, options: Options, old: Collection | None = None
    ) -> None:
        self._repository = repository = Repository(path)
        self._options, self._base = options, old.history if old else None
        self._budget = Budget(options.memory_left())
        self._first_document = old.count if old else 0
        self._new: list[tuple[bytes, bytes, str]] = []  # A blob, its first commit and its path.
        base, reading, refs = self._base, options.reading, repository.refs()
        tips = self._tips(as_revisions(revisions), refs)
        if base is not None:
            if not reading.include and not reading.exclude:
                reading = replace(reading, include=(*base.include,), exclude=(*base.exclude,))
            check_alike(base, len(tips[0][1]), reading.include, reading.exclude)
        self._admits = cache(lambda p: reading.includes(p, p) and not reading.excludes(p, p))

        writer = self._read([id for _, id in tips])
        if not self._new and old is None:
            chosen = " that the globs choose" * bool(reading.include + reading.exclude)
            raise BwtxError(f"{path}: its commits hold no files{chosen}")
        named = dict(refs_of(base) if base else ()) | refs
        self.history = writer.finish([*named.items()], [*tips], reading.include, reading.exclude)
        if base is not None:
            self._keep_tips(tips_of(base), writer.commits)
        self._digits = _digits_needed(writer.commits)
        if repository.is_shallow:
            self._warn("is a shallow clone, so its oldest commits seem to add all of their files")
        if submodules := [each for each in repository.submodules if self._admits(each)]:
            self._warn(f"skipped the submodule {submodules[0]!r}{and_more(len(submodules))}")

    @property
    def has_documents(self) -> bool:
        return bool(self._new)

    def documents(self, part: slice = slice(None)) -> Iterator[Document]:
        blobs = self._repository.blobs({blob: path for blob, _, path in self._new[part]})
        for chunks, (_, commit, path) in zip(blobs, self._new[part], strict=True):
            yield Document(f"{commit.hex()[: self._digits]}:{path}", None, "raw", chunks, path)

    def parts(self, size: int) -> list[slice]:
        """Of at most `size` symbols and separators each, or of one document."""
        starts, filled = list[int](), size
        for number, length in enumerate(self._repository.sizes(blob for blob, _, _ in self._new)):
            if (filled := filled + length + 1) > size:
                starts.append(number)
                filled = length + 1
        return [slice(*ends) for ends in pairwise([*starts, len(self._new)])]

    def fingerprint(self, part: slice) -> str:
        """A hash of its documents and their names."""
        return xxh3_128_hexdigest(ascii((self._digits, self._new[part])).encode())

    def _tips(self, given: list[str], refs: dict[str, bytes]) -> list[tuple[str, bytes]]:
        """Without any revisions: HEAD, and those that the index was given before."""
        earlier = self._base.tip_revisions if self._base else []
        revisions = list(dict.fromkeys(given or ["HEAD", *earlier]))
        found = self._repository.resolve([each for each in revisions if each not in refs]) | refs
        tips = [(each, found[each]) for each in revisions if each in found]
        for glob in (each for each in revisions if re.search(r"[*?\[]", each)):
            for name, id in refs.items():
                if fnmatchcase(name, glob) or fnmatchcase(_REF_KIND.sub("", name), glob):
                    tips.append((glob, id))
        named = {revision for revision, _ in tips}
        for revision in given or ["HEAD"] * (not tips):
            if revision not in named:
                raise BwtxError(f"{self._repository.path}: has no commit {revision!r}")
        return list(dict.fromkeys(tips))

    def _read(self, tips: list[bytes]) -> HistoryWriter:
        base, repository = self._base, self._repository
        writer = HistoryWriter(base)
        graph = repository.graph(tips, ids_of(base.commit_ids[base.tip_commits]) if base else ())
        new = {id: parents for id, parents in graph.items() if id not in writer.commits}
        if base is None or self._still_fits(base, new, writer):
            for commit in self._commits(new, writer):
                writer.add_commit(commit)
            return writer
        writer = HistoryWriter()
        writer.add_versions_of(base)
        writer.add_commits(chain(commits_of(base), self._commits(repository.graph(tips), writer)))
        return writer

    def _still_fits(self, base: History, new: Graph, writer: HistoryWriter) -> bool:
        """False if old commits have gained ancestors, as when a shallow clone is deepened."""
        roots = self._repository.parents(ids_of(base.commit_ids[base.parent_counts == 0]))
        parents = chain.from_iterable(new.values())
        return not any(roots.values()) and all(id in new or id in writer.commits for id in parents)

    def _commits(self, graph: Graph, writer: HistoryWriter) -> Iterator[Commit]:
        """With only the changes that the globs allow, whose versions are by then in `writer`."""
        for done, commit in enumerate(self._repository.commits(graph)):
            if done % _COMMITS_BETWEEN_CHECKS == 0:
                self._budget.require(0, "reading the commits")
                if self._options.progress:
                    self._options.progress("reading commits", done, len(graph))
            changes = [change for change in commit.changes if self._admits(change.path)]
            for path, before, after, _ in changes:
                # A graft may have changed the parent's tree since that was read.
                for blob, holders in (before, commit.parents), (after, [commit.id]):
                    if blob is not None and blob not in writer.versions:
                        writer.add_version(blob, self._first_document + len(self._new))
                        self._new.append((blob, holders[0], path))
            yield commit._replace(changes=changes)

    def _keep_tips(self, earlier: Named, numbers: dict[bytes, int]) -> None:
        """A revision's new commit replaces its old one, unless they have no ancestor in common."""
        history = self.history
        old = [(revision, numbers[id]) for revision, id in earlier if id]
        tips = list(zip(history.tip_revisions, history.tip_commits.tolist(), strict=True))
        is_related = history.reached([commit for _, commit in tips])
        is_lost = not all(is_related[commit] for _, commit in old)
        for commit, parents in enumerate(history.parents_of if is_lost else ()):
            is_related[commit] |= any(is_related[parent] for parent in parents)
        asked = set(history.tip_revisions)
        tips = [tip for tip in old if tip[0] not in asked or not is_related[tip[1]]] + tips
        commits = [commit for _, commit in tips]
        self.history = replace(
            history, tip_revisions=[name for name, _ in tips], tip_commits=np.array(commits)
        )
        if not any(is_related[commit] for _, commit in old):
            self._warn("shares no commit with the history in the index, so `log` lists both")
        elif is_lost:
            lost = np.flatnonzero(history.reached([c for _, c in old]) & ~history.reached(commits))
            if len(lost):
                self._warn(
                    f"no longer reaches {history.hash_of(lost[-1])[:_SHORTEST_HASH]}"
                    f"{and_more(len(lost))}: its history was rewritten, or another branch is "
                    "checked out. Their versions stay, but `log` lists them only with --rev"
                )

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self._repository.path}: {message}", BwtxWarning, 2)


def _digits_needed(ids: Iterable[bytes]) -> int:
    """To tell them all apart."""
    size, every = _SHORTEST_HASH // 2, list(ids)
    while len({id[:size] for id in every}) < len(every):
        size += 1
    return 2 * size
