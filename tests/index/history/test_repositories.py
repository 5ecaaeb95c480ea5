"""Odd repositories, changing ones, and what goes wrong."""

import os
import shutil
import subprocess
from datetime import datetime

import numpy as np
import pyarrow
import pytest
from repositories import ENVIRONMENT, LINK, SUBMODULE, Repository, changes, lines

from bwtx import BwtxError, BwtxWarning, Index
from bwtx.index.store.documents.columns import pack_numbers
from bwtx.io.write.container import open_container, write_container

pytestmark = pytest.mark.filterwarnings("error::bwtx.BwtxWarning")


@pytest.fixture
def repository(tmp_path):
    """Three commits: a key comes, its file is renamed, and it goes."""
    made = Repository(tmp_path / "r")
    made.commit({"old.py": b"key = 1\n", "notes": b"none\n"})
    made.commit({"new.py": b"key = 1\n", "notes": b"none\n"})
    made.commit({"new.py": b"gone\n", "notes": b"none\n"})
    return made


@pytest.fixture
def stored(repository, tmp_path):
    Index.from_git(repository.path, output=tmp_path / "i")
    return tmp_path / "i"


def clone(repository, path, *options):
    command = ["git", "clone", "-q", *options, f"file://{repository.path}", path]
    subprocess.run(command, env=ENVIRONMENT, check=True)
    return path


def test_the_index_needs_no_repository(repository, stored):
    first, second, third = (repository.hash(f"HEAD~{n}") for n in (2, 1, 0))
    shutil.rmtree(repository.path)
    log = Index.open(stored).log("key")
    assert [(row.commit, row.path, row.before, row.after) for row in log] == [
        (third, "new.py", 1, 0),
        (second, "new.py", 0, 1),
        (second, "old.py", 1, 0),
        (first, "old.py", 0, 1),
    ]
    assert log.subject[0] == "Change 1600000300"
    date = datetime(2020, 9, 13, 12, 31, 40)
    assert pyarrow.table(log)["date"][0].as_py() == log.to_pandas().date[0] == date
    assert len(pyarrow.table(Index.open(stored).log("absent"))) == 0


def test_globs_go_by_every_path_that_a_version_had(stored):
    index = Index.add(stored, {"new.py": b"key = 2\n", "other": b"key = 3\n"})
    assert [line.text for line in index.grep("key", glob="new.py")] == [b"key = 1", b"key = 2"]
    assert [line.text for line in index.grep("key", glob="old.py")] == [b"key = 1"]
    assert lines(index, "key", "HEAD^", glob="new.py") == [("new.py", 1, b"key = 1")]
    assert lines(index, "key", "HEAD^", glob="old.py") == []


def test_revisions_are_named_as_git_names_them(repository, tmp_path):
    side = repository.commit({"f": b"side\n"}, [repository.hash("HEAD~2")], "side")
    repository.commit({"f": b"merged\n"}, [repository.hash(), side])
    repository.commit({"f": b"unmerged\n"}, [side], "topic")
    tag = "-c", "user.name=A", "-c", "user.email=a@example.org", "tag"
    repository.git(*tag, "-am", "A tag", "v1", side)
    repository.git(*tag, "blob", "HEAD:f")
    index = Index.from_git(repository.path)
    refs = "v1", "tags/v1", "v1^{}", "refs/heads/side", "@^2", "main^{commit}^2~0"
    for revision in *refs, side, side[:5].upper(), f"v0-1-g{side[:7]}":
        assert lines(index, "e", revision) == [("f", 1, b"side")]
    for revision, message in [
        ("topic", "was not indexed"),
        ("blob", "no commit, branch or tag"),
        (side[:3], "no commit, branch or tag"),
        ("", "no commit, branch or tag"),
        ("HEAD~9", "a parent"),
        ("HEAD^3", "a parent"),
        (7, "is a string"),
    ]:
        with pytest.raises(BwtxError, match=message):
            index.grep("e", rev=revision)
    assert lines(Index.from_git(repository.path, rev="*"), "un", "topic") == [("f", 1, b"unmerged")]
    assert Index.from_git(repository.path, rev=["v*", ":/1600000200"]).info()["documents"] == 3


def test_distinct_follows_the_commits_and_not_the_adds(repository, stored):
    root = repository.hash("HEAD~2")
    early = repository.commit({"f": b"gone\nearly\n"}, [root], "side", time=1_600_000_150)
    late = repository.hash()
    repository.commit({"f": b"merged\n"}, [late, early])
    index = Index.add_git(stored, repository.path)
    (line,) = index.grep("gone").distinct()
    assert (index.names[line.first], index.names[line.last]) == (
        f"{early[:12]}:f",
        f"{late[:12]}:new.py",
    )


@pytest.mark.parametrize("shard_size", [None, 8])
def test_commits_and_tags_without_new_versions_are_added(repository, tmp_path, shard_size):
    path = tmp_path / "i"
    before = Index.from_git(repository.path, output=path, shard_size=shard_size).info()
    assert Index.add_git(path, repository.path).info() == before
    repository.commit({"back.py": b"key = 1\n"})
    repository.git("tag", "v2")
    after = Index.add_git(path, repository.path).info()
    assert (after["documents"], path.is_dir()) == (before["documents"], bool(shard_size))
    assert changes(Index.open(path), "key") == repository.log(b"key")
    assert lines(Index.open(path), "key", "v2") == [("back.py", 1, b"key = 1")]


def test_an_add_writes_only_the_new_commits(repository, stored):
    repository.commit({"f": b"more\n"})
    first, last = (
        shard["file"] for shard in Index.add_git(stored, repository.path).info()["shards"]
    )
    assert open_container(last, "index", 99).sections["history.commit_ids"].size == 20
    assert len(Index.open(first).log("key")) == 4
    with pytest.raises(BwtxError, match="has no commits"):
        Index.open(last).log("key")


def test_an_interrupted_build_resumes_even_after_more_commits(repository, tmp_path):
    def build(interrupted=None):
        started = set()

        def progress(stage, *_):
            started.add(shard := stage.partition(" of ")[0])
            if shard == interrupted:
                raise KeyboardInterrupt

        Index.from_git(repository.path, output=tmp_path / "i", shard_size=12, progress=progress)
        return sorted(each for each in started if each.startswith("shard"))

    with pytest.raises(KeyboardInterrupt):
        build(interrupted="shard 2")
    repository.commit({"f": b"another key\n"})
    assert build() == ["shard 2", "shard 3", "shard 4"]
    assert changes(Index.open(tmp_path / "i"), "key") == repository.log(b"key")
    # The same files, but their names hold other commits.
    repository.commit({"old.py": b"key = 1\n", "notes": b"none\n"}, [])
    assert build() == ["shard 1", "shard 2"]
    assert Index.open(tmp_path / "i").names[0] == f"{repository.hash()[:12]}:notes"


def test_rewritten_history_is_reported_and_stays_searchable(repository, stored):
    old = repository.hash()
    repository.commit({"new.py": b"key = 2\nkey = 3\n"}, [repository.hash("HEAD~2")])
    repository.git("gc", "-q", "--prune=now")
    with pytest.warns(BwtxWarning, match="and 1 more like it.: its history was rewritten"):
        index = Index.add_git(stored, repository.path)
    assert changes(index, "key") == repository.log(b"key")
    assert changes(index, "gone", rev=old) == [(old, "new.py")]
    assert lines(index, "key", "HEAD") == repository.grep(b"key", "HEAD")
    Index.add_git(stored, repository.path)  # It is said once.


def test_two_repositories_share_an_index(repository, stored, tmp_path):
    other = Repository(tmp_path / "other")
    other.commit({"f": b"key = 9\n"}, time=1_700_000_000)
    with pytest.warns(BwtxWarning, match="shares no commit"):
        Index.add_git(stored, other.path)
    repository.commit({"f": b"key\n"})
    index = Index.add_git(stored, repository.path)
    assert changes(index, "key") == other.log(b"key") + repository.log(b"key")
    paths = [tmp_path / "a", tmp_path / "b"]
    for each, path in zip([repository, other], paths, strict=True):
        Index.from_git(each.path, output=path)
    with pytest.warns(BwtxWarning, match="disagree on HEAD"):
        assert changes(Index.merge(paths), "key") == changes(index, "key")


@pytest.mark.parametrize("shard_size", [None, 8])
def test_a_version_is_removed_by_any_of_its_paths_and_stays_out(repository, tmp_path, shard_size):
    repository.commit({"last.py": b"key = 1\n", "other.py": b"key = 2\n"})
    Index.from_git(repository.path, output=(path := tmp_path / "i"), shard_size=shard_size)
    assert Index.remove(path, file="last.py").removed.file.tolist() == ["old.py"]
    repository.commit({"again.py": b"key = 1\n", "other.py": b"key = 2\n"})
    index = Index.add_git(path, repository.path)
    assert index.count("key = 1") == 0
    with pytest.warns(BwtxWarning, match="are left out: 7"):
        assert changes(index, "key") == [(repository.hash("HEAD^"), "other.py")]
    with pytest.warns(BwtxWarning, match="such as 'again.py', were removed"):
        assert lines(index, "key", "HEAD") == [("other.py", 1, b"key = 2")]


def test_a_shallow_clone_is_reported_and_may_be_deepened(repository, tmp_path):
    shallow, path = clone(repository, tmp_path / "s", "--depth=2"), tmp_path / "i"
    with pytest.warns(BwtxWarning, match="shallow clone"):
        assert len(Index.from_git(shallow, output=path).log("key")) == 2
    assert changes(Index.add_git(path, repository.path), "key") == repository.log(b"key")
    with pytest.warns(BwtxWarning, match="shallow clone"):
        assert changes(Index.add_git(path, shallow), "key") == repository.log(b"key")


def test_links_are_their_targets_and_submodules_are_reported(repository):
    repository.commit({"link": (LINK, b"key"), "new.py": (SUBMODULE, b"1" * 40)})
    repository.commit({"link/file": b"key\n", "new.py": b"key"})
    with pytest.warns(BwtxWarning, match="skipped the submodule 'new.py'"):
        index = Index.from_git(repository.path)
    assert changes(index, "key") == repository.log(b"key")
    assert index.extract("HEAD^:link") == b"key"
    for revision in "HEAD", "HEAD^":
        assert lines(index, "e", revision) == repository.grep(b"e", revision)


def test_globs_of_a_build_go_on(repository, tmp_path):
    path = tmp_path / "i"
    Index.from_git(repository.path, output=path, include="*.py", exclude="old*")
    repository.commit({"a.py": b"a\n", "b.txt": b"b\n"})
    assert Index.add_git(path, repository.path).files == ["new.py", "new.py", "a.py"]
    with pytest.raises(BwtxError, match="the same globs"):
        Index.add_git(path, repository.path, include="*.txt")
    with pytest.raises(BwtxError, match="no files that the globs choose"):
        Index.from_git(repository.path, include="*.c")


def test_nothing_that_the_configuration_names_is_run(repository, tmp_path):
    repository.git("config", "uploadpack.allowFilter", "true")
    full = clone(repository, tmp_path / "full")
    partial = clone(repository, tmp_path / "partial", "--filter=blob:none", "--no-checkout")
    (script := tmp_path / "script").write_text(f"#!/bin/sh\ntouch {tmp_path}/ran\nexit 1\n")
    script.chmod(0o755)
    keys = "core.fsmonitor core.pager diff.external diff.x.textconv remote.origin.uploadpack"
    for path in full, partial:
        (path / ".gitattributes").write_text("* diff=x\n")
        for key, value in (
            dict.fromkeys(keys.split(), script) | {"protocol.file.allow": "always"}
        ).items():
            subprocess.run(["git", "config", key, value], cwd=path, env=ENVIRONMENT, check=True)
    assert len(Index.from_git(full)) == 3
    with pytest.raises(BwtxError, match="partial clone"):
        Index.from_git(partial)
    assert not (tmp_path / "ran").exists()


def test_no_revision_or_path_is_read_as_an_option(repository, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GIT_DIR", "elsewhere")
    os.rename(repository.path, "--help")
    assert len(Index.from_git("--help")) == 3
    for revision in "--all", f"--output={tmp_path}/written", "HEAD\n--all", "HEAD~1..HEAD", "^HEAD":
        with pytest.raises(BwtxError, match="has no commit"):
            Index.from_git("--help", rev=revision)
    assert os.listdir() == ["--help"]


def test_what_is_not_a_repository_is_refused(repository, tmp_path, monkeypatch):
    (inner := clone(repository, tmp_path / "checkout") / "inner").mkdir()
    monkeypatch.chdir(tmp_path)
    for path, message in [
        ("absent", "No such file"),
        (inner, "inside a repository"),
        (Repository(tmp_path / "empty").path, "has no commit 'HEAD'"),
        (tmp_path, "git cannot read it|inside a repository"),
    ]:
        with pytest.raises(BwtxError, match=message):
            Index.from_git(path, output="i")
    with pytest.raises(BwtxError, match="build it with --git"):
        Index.build(b"key").grep("key", rev="HEAD")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BwtxError, match="needs git"):
        Index.from_git(repository.path, output="i")
    assert not os.path.exists("i")


@pytest.mark.parametrize("lost", ["HEAD:f", "HEAD^{tree}", "HEAD"])
@pytest.mark.parametrize(
    ("contents", "size"), [(None, None), (None, 99), (b"not zlib", None), (b"not zlib", 99)]
)
def test_a_damaged_repository_leaves_the_index_alone(repository, stored, lost, contents, size):
    repository.commit({"f": b"more\n"})
    name, before = repository.hash(lost), stored.read_bytes()
    repository.commit({"f": b"yet more\n"})
    os.remove(file := os.path.join(repository.path, "objects", name[:2], name[2:]))
    if contents:
        with open(file, "wb") as out:
            out.write(contents)
    with pytest.raises(BwtxError, match=repository.path):
        Index.add_git(stored, repository.path, shard_size=size)
    assert stored.read_bytes() == before


def test_a_bare_repository_read_as_files_is_reported(repository):
    with pytest.warns(BwtxWarning, match="--git"):
        Index.from_files(repository.path, format="raw", unpack=False)


def test_a_history_that_is_not_valid_is_refused(stored):
    kind, version, facts, sections, *_ = open_container(stored, "index", 99)
    columns = facts["history"]["columns"]
    variants = [({"history": value}, {}) for value in (3, {}, facts["history"] | {"columns": 1})]
    for name, (_, count) in columns.items():
        variants += [
            ({"history": facts["history"] | {"columns": columns | {name: [1, count]}}}, {})
        ]
        if count and name not in ("times", "commit_ids", "version_ids"):
            variants += [({}, {f"history.{name}": pack_numbers(np.full(count, 99))})]
    variants += [({}, {"history.parents": pack_numbers(np.array([3, 2]))})]  # A loop.
    for name in "history.commit_ids", "history.version_ids":
        variants += [({}, {name: np.resize(sections[name][:40], 60)})]  # The first comes again.
    for other_facts, other_sections in variants:
        path = stored.with_name("damaged")
        write_container(path, kind, version, facts | other_facts, sections | other_sections)
        with pytest.raises(BwtxError, match="its history is not valid"):
            Index.open(path).verify()
