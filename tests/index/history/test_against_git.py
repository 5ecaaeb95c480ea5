"""However an index came by its history, it answers as git does."""

import os
import pickle
import random
import re

import pytest
from repositories import changes, ignoring_warnings, lines, random_repository

import bwtx

STRINGS = [b"foo", b"aa", b"aba", b"abab", b"r\nf", b"\xc3\xa9", b"oo b", b"absent"]


def whole(repository, path):
    return bwtx.Index.from_git(repository.path)


def sharded(repository, path):
    index = bwtx.Index.from_git(repository.path, output=path, shard_size=400)
    assert len(index.info()["shards"]) > 2
    return index


def without_samples(repository, path):
    return bwtx.Index.from_git(repository.path, sample_gap=0)


def added(repository, path):
    bwtx.Index.build({"notes": b"foo aaa"}).save(path)
    for number in 3, 9, 10, 11, 12, 20, 21:
        with ignoring_warnings():  # Some have no ancestor in common.
            bwtx.Index.add_git(path, repository.path, rev=f"c{number}")
        bwtx.Index.add(path, {f"more notes {number}": b"foo bar"})
    bwtx.Index.add_git(path, repository.path, rev="HEAD")
    return bwtx.Index.open(path)


def with_others_removed(repository, path):
    added(repository, path)
    return bwtx.Index.remove(path, ["notes", "more notes 10", "more notes 21"])


def merged(repository, path):
    paths = [path.with_name(name) for name in ("notes", "c12", "HEAD")]
    bwtx.Index.build([b"foo", b"bar"]).save(paths[0])
    for each in paths[1:]:
        bwtx.Index.from_git(repository.path, rev=each.name, output=each)
    with ignoring_warnings():  # Of the names that repeat.
        return bwtx.Index.merge(paths, path, shard_size=1500)


def copied(repository, path):
    bwtx.Index.from_git(repository.path, rev="c10", output=path)
    with ignoring_warnings():
        bwtx.Index.add_git(path, repository.path).save(copy := path.with_name("copy"))
    return pickle.loads(pickle.dumps(bwtx.Index.merge(copy)))


@pytest.mark.parametrize(
    "make", [whole, sharded, without_samples, added, with_others_removed, merged, copied]
)
def test_log_and_grep_agree_with_git(tmp_path, make):
    seed = f"{make.__name__} 0"
    repository = random_repository(tmp_path / "r", seed)
    index = make(repository, tmp_path / "i")
    index.verify()
    tips = [tip["commit"] for tip in index.info()["history"]["tips"]]
    for text in STRINGS:
        assert changes(index, text, fixed=True) == repository.log(text, *tips)
    assert changes(index, "FOO", ignore_case=True, rev="HEAD") == repository.log(b"FOO", "-i")
    assert changes(index, "[fF]o+|r", rev="c25") == repository.log(
        b"[fF]o+|r", "--pickaxe-regex", "c25"
    )
    assert changes(index, "o", rev="c9..c28", glob="*.py") == repository.log(
        b"o", "--full-history", "c9..c28", "--", "*.py"
    )
    for pattern in b"a", b"aa", b"[ab]a":  # Few versions are compared, so only those are read.
        assert changes(index, pattern, rev=["c20", "^c17"]) == repository.log(
            pattern, "--pickaxe-regex", "c20", "^c17"
        )
    for revision in ["HEAD", *(f"c{n}" for n in random.Random(seed).sample(range(1, 30), 6))]:
        assert lines(index, b"a", revision) == repository.grep(b"a", revision)
    wanted = [row for row in repository.grep(b"o", "HEAD") if row[0].startswith("src/")]
    assert lines(index, b"o", "HEAD", glob="src") == wanted


@pytest.mark.parametrize("options", [(), ("--object-format=sha256",)])
def test_each_version_is_stored_once_under_the_first_commit_that_holds_it(tmp_path, options):
    repository = random_repository(tmp_path / "r", 7, 20, *options)
    index, firsts = bwtx.Index.from_git(repository.path), {}
    for commit in repository.git("rev-list", "--date-order", "--reverse", "HEAD").decode().split():
        for entry in repository.git("ls-tree", "-rz", commit).split(b"\0")[:-1]:
            facts, path = os.fsdecode(entry).split("\t", 1)
            firsts.setdefault(facts.split()[2], f"{commit[:12]}:{path}")
            assert index.extract(f"{commit}:{path}") == index.extract(firsts[facts.split()[2]])
    assert index.names == list(firsts.values())
    assert index.files == [name[13:] for name in index.names]
    for name in index.names:
        assert index.extract(name) == repository.git("cat-file", "blob", name)


@pytest.mark.parametrize("most_held", [0, 1000])
def test_the_counts_are_those_of_the_files(tmp_path, force, most_held):
    force(log_hits_held=most_held)
    repository = random_repository(tmp_path / "r", 3, 12)
    index = bwtx.Index.from_git(repository.path)
    for pattern in b"aa", b"ABA", b"a+b":
        rows = list(index.log(pattern, ignore_case=True))
        assert rows
        for row in rows:
            names = f"{row.commit}^:{row.path}", f"{row.commit}:{row.path}"
            texts = (repository.git("cat-file", "blob", name, may_fail=True) for name in names)
            counts = [len(re.findall(pattern, text, re.IGNORECASE)) for text in texts]
            assert [row.before, row.after] == counts
