"""A history as columns: commits, their parents, and the paths that each changed.

A tree is never stored. It is the last change to each path along a chain of first parents.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import heappop, heappush
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from bwtx._buffers import ByteArray, Int64Array
from bwtx.errors import BwtxError

NONE = -1  # In place of a commit, a version or a document.
LAST_TIME = 253_402_300_799  # The end of the year 9999, after which no date can be shown.

_STEP = re.compile(r"([~^])(\d{0,9})")
_REVISION = re.compile(rf"([^~^]+)((?:{_STEP.pattern})*)")
_PEELING = re.compile(r"\^\{(commit)?\}")  # From a tag to its commit, which is all that is stored.
# Where git looks for a name, in order.
_PLACES = "{}", "refs/{}", "refs/tags/{}", "refs/heads/{}", "refs/remotes/{}"


@dataclass(frozen=True, eq=False)
class History:
    """Commits, versions and paths are known by their numbers. A commit comes after its parents."""

    # For each commit. Ids are rows of bytes.
    commit_ids: ByteArray
    times: Int64Array
    subjects: list[str]
    parent_counts: Int64Array
    parents: Int64Array  # Those of each commit in turn.
    # For each change against a commit's first parent, in the order of the commits.
    change_commits: Int64Array
    change_paths: Int64Array
    befores: Int64Array
    afters: Int64Array
    links: Int64Array  # 1 where the path is then a symbolic link.
    paths: list[str]
    # For each version: a blob, and the document that holds it unless that was removed.
    version_ids: ByteArray
    version_documents: Int64Array
    # HEAD, the branches and the tags, whether or not their commits were indexed.
    ref_names: list[str]
    ref_commits: Int64Array
    # What was asked for. A revision may have several commits.
    tip_revisions: list[str]
    tip_commits: Int64Array
    include: list[str]
    exclude: list[str]

    @property
    def documents(self) -> Int64Array:
        """Those that are versions."""
        return self.version_documents.compress(self.version_documents != NONE)

    def changes_at(self, admits: Callable[[str], bool] | None) -> NDArray[np.bool_]:
        """Whether the path of each change passes the test, if there is one."""
        if admits is None:
            return np.ones(len(self.change_paths), bool)
        return np.fromiter(map(admits, self.paths), bool).take(self.change_paths)

    def documents_ever_at(self, admits: Callable[[str], bool]) -> Int64Array:
        """Those that some commit has at a path that passes the test. They may repeat."""
        documents = self.version_documents[
            self.afters[self.changes_at(admits) & (self.afters >= 0)]
        ]
        return np.asarray(documents[documents != NONE])

    def without(self, removed: Int64Array) -> "History":
        """After these documents, in ascending order, are taken out of the index."""
        old = self.version_documents
        new = np.where(np.isin(old, removed), NONE, old - removed.searchsorted(old))
        return replace(self, version_documents=new)

    def hash_of(self, commit: int) -> str:
        return bytes(self.commit_ids[commit]).hex()

    @cached_property
    def parents_of(self) -> list[list[int]]:
        parents, ends = self.parents.tolist(), accumulate(self.parent_counts.tolist(), initial=0)
        return [parents[start:stop] for start, stop in pairwise(ends)]

    def resolve(self, revision: object) -> int:
        """The commit that a branch, a tag or the start of a hash names, with any ~N and ^N."""
        if not isinstance(revision, str):
            raise BwtxError(f"a revision is a string such as 'HEAD', not {revision!r}")
        if ".." in revision:
            raise BwtxError(f"{revision!r} is a range: give one commit, branch or tag")
        parts = _REVISION.fullmatch(_PEELING.sub("", revision))
        if parts is None or (commit := self._named(parts[1])) is None:
            raise BwtxError(f"the index has no commit, branch or tag {revision!r}")
        if commit == NONE:
            raise BwtxError(
                f"{parts[1]!r} was not indexed; `bwtx add` takes it with --git and --rev"
            )
        for mark, digits in _STEP.findall(parts[2]):
            number = int(digits or 1)
            steps, which = (number, 1) if mark == "~" else (min(number, 1), number)
            for _ in range(steps):
                if which > len(parents := self.parents_of[commit]):
                    raise BwtxError(f"{revision!r} asks for a parent that the index does not have")
                commit = parents[which - 1]
        return commit

    def walk(self, tips: Iterable[int]) -> Int64Array:
        """What `tips` reach, in the order of `git log`: the newest of those met so far is next."""
        times, parents_of = self.times.tolist(), self.parents_of
        met, order, waiting = set[int](), list[int](), list[tuple[int, int, int]]()
        while True:
            for commit in tips:
                if commit not in met:
                    met.add(commit)
                    heappush(waiting, (-times[commit], len(met), commit))
            if not waiting:
                return np.array(order, np.int64)
            order.append(heappop(waiting)[2])
            tips = parents_of[order[-1]]

    def reached(self, tips: list[int]) -> NDArray[np.bool_]:
        """Whether `tips` reach each commit."""
        is_reached = bytearray(count := len(self.times))
        for commit in tips:
            is_reached[commit] = True
        children = np.arange(count).repeat(self.parent_counts)
        for child, parent in zip(children[::-1].tolist(), self.parents[::-1].tolist(), strict=True):
            is_reached[parent] |= is_reached[child]
        return np.frombuffer(is_reached, bool)

    def tree(self, commit: int) -> Int64Array:
        """For each file of a commit, the change that made it so."""
        chain, is_in_chain = [commit], np.zeros(len(self.times), bool)
        while parents := self.parents_of[chain[-1]]:
            chain.append(parents[0])
        is_in_chain[chain] = True
        changes = np.flatnonzero(is_in_chain[self.change_commits])
        latest = np.full(len(self.paths), NONE)
        np.maximum.at(latest, self.change_paths[changes], changes)
        last: Int64Array = latest[latest != NONE]
        return last.compress(self.afters[last] != NONE)

    def document_at(self, name: str) -> int | None:
        """The document of `REVISION:path`, as `git show` reads that."""
        revision, _, path = name.partition(":")
        if path not in self.paths:
            return None
        try:
            changes = self.tree(self.resolve(revision))
        except BwtxError:
            return None
        versions = self.afters[changes[self.change_paths[changes] == self.paths.index(path)]]
        return next((int(each) for each in self.version_documents[versions] if each != NONE), None)

    def why_absent(self, name: str) -> str | None:
        """Why `document_at` found nothing, if `name` seems to mean a version."""
        if name in self.paths:
            return f"give a version of that path, such as {f'REV:{name}'!r}"
        revision, is_version, path = name.partition(":")
        if not is_version:
            return None
        try:
            self.resolve(revision)
        except BwtxError as error:
            return str(error) if path in self.paths else None
        return f"the index holds no file {path!r} of {revision}"

    def _named(self, name: str) -> int | None:
        refs = dict(zip(self.ref_names, self.ref_commits.tolist(), strict=True))
        for place in (*_PLACES, "refs/remotes/{}/HEAD"):
            if (ref := place.format("HEAD" if name == "@" else name)) in refs:
                return int(refs[ref])
        name = name.rpartition("-g")[2]  # As `git describe` names a commit.
        if not re.fullmatch("[0-9a-fA-F]{4,}", name):
            return None
        near = np.flatnonzero((self.commit_ids[:, :2] == list(bytes.fromhex(name[:4]))).all(axis=1))
        found = [each for each in near.tolist() if self.hash_of(each).startswith(name.lower())]
        if len(found) > 1:
            raise BwtxError(f"{len(found)} commits start with {name}: give more of the hash")
        return found[0] if found else None


def as_revisions(given: object) -> list[str]:
    """Check an argument that is a revision, several or None."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    revisions = [] if given is None else list(several)
    if not all(isinstance(each, str) and each for each in revisions):
        raise BwtxError(f"rev must be a revision such as 'HEAD', or a list of them, not {given!r}")
    return list(map(str, revisions))
