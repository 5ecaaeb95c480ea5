import json
import re
from pathlib import Path

import pytest
from repositories import Repository

from bwtx import BwtxError, Index


@pytest.fixture
def repository(shell, tmp_path):
    """It is `r`, and its index is `i`."""
    made = Repository(tmp_path / "r")
    made.commit({"b.py": b"one\nkey = 1\n", "data": b"key\0"})
    made.commit({"a\tb.py": b"key key\n", "b.py": b"one\nkey = 1\n", "c.py": b"key key\n"})
    shell.output("index", "--git", "r", "-o", "i")
    return made


def test_log_prints_rows(shell, repository):
    first, second = repository.hash("HEAD^"), repository.hash()
    assert shell.rows("log", "i", "-i", "KE.", "-g", "*b.py", "--header") == [
        ["commit", "date", "path", "before", "after", "subject"],
        [second, "2020-09-13T12:30:00Z", r"a\tb.py", "0", "2", "Change 1600000200"],
        [first, "2020-09-13T12:28:20Z", "b.py", "0", "1", "Change 1600000100"],
    ]
    row = json.loads(shell.output("log", "i", "-F", "e\nk", "--json", "--rev", first[:7]))
    assert (row["commit"], row["after"]) == (first, 1)
    assert shell.output("log", "i", "-F", "k.y") == b""
    assert "line feed" in shell.error("log", "i", "e\nk+")


def test_grep_prints_the_paths_of_a_revision(shell, repository):
    assert shell.output("grep", "i", "key", "--rev", "main") == (
        b"a\\tb.py:1:key key\nb.py:2:key = 1\nc.py:1:key key\n"
    )
    assert shell.output("grep", "i", "key", "--rev", "main^", "-c") == b"b.py:1\ndata:1\n"
    assert shell.output("grep", "i", "y k", "--rev", "main", "-l") == b"a\\tb.py\nc.py\n"
    assert b"\ndata: binary file" in shell.output("grep", "i", "key", "--rev", "main^")
    rows = shell.output("grep", "i", "y k", "--rev", "main", "--json").splitlines()
    assert [json.loads(row)["document"] for row in rows] == ["a\tb.py", "c.py"]
    assert shell.run("grep", "i", "key", "--rev", "absent").status == 2


def test_info_names_a_glob_of_revisions_once(shell, repository):
    repository.git("tag", "first", "main^")
    shell.output("index", "--git", "r", "--rev", "*", "-o", "all")
    assert b"; * at 2 commits\n" in shell.output("info", "all")


def test_add_info_and_extract(shell, repository):
    repository.commit({"d.py": b"key key\n"})
    shell.output("add", "i", "--git", "r")
    described = f"3 commits, 3 versions, 5 paths; HEAD at {repository.hash()[:12]}"
    assert described in shell.output("info", "i").decode()
    assert shell.output("extract", "i", "main:d.py") == b"key key\n"
    assert shell.output("extract", "i", f"{repository.hash()}:d.py:2-3").rstrip().endswith(b"ey")
    assert "no document is named" in shell.error("extract", "i", "main:b.py")


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("b.py", "give a version of that path, such as 'REV:b.py'"),
        ("mian:b.py", "the index has no commit, branch or tag 'mian'"),
        ("main^:c.py", "the index holds no file 'c.py' of main^"),
        ("other", "see `bwtx info --documents`"),
    ],
)
def test_a_wrong_version_is_told_which_part_is_wrong(shell, repository, name, remedy):
    assert remedy in shell.error("extract", "i", name)
    with pytest.raises(BwtxError, match=re.escape(remedy)):
        Index.open("i").extract(name)


def test_revisions_that_git_would_read_otherwise_are_refused(shell, repository):
    assert "give one --rev" in shell.error("grep", "i", "key", "--rev", "main", "--rev", "main^")
    assert "is a range" in shell.error("grep", "i", "key", "--rev", "main^..main")
    assert "give A..B" in shell.error("log", "i", "key", "--rev", "main^...main")
    assert "give it to --file" in shell.error("remove", "i", "c.py")


def test_globs_that_choose_nothing_are_no_proof_of_absence(shell, repository):
    warning = "bwtx: warning: the globs choose no {}, so nothing was searched\n".format
    assert shell.run("log", "i", "key", "-g", "*.c") == (0, b"", warning("path"))
    assert shell.output("log", "i", "absent", "-g", "*.py") == b""
    Path("b.py").write_text("key")
    shell.output("index", "b.py", "-o", "files")
    for search in (["i"], ["i", "--rev", "main"], ["i", "-c"], ["files"]):
        assert shell.run("grep", *search, "key", "-g", "*.c") == (1, b"", warning("document"))
        assert shell.run("grep", *search, "absent", "-g", "*.py") == (1, b"", "")


@pytest.mark.parametrize(
    "extra", [["file"], ["--format", "lines"], ["--drop-gaps"], ["--files-from", "list"]]
)
def test_git_goes_with_no_option_about_files(shell, repository, extra):
    assert "--git does not go with" in shell.error("index", "--git", "r", "-o", "j", *extra)


def test_rev_needs_git(shell):
    assert "--rev goes with --git" in shell.error("index", ".", "--rev", "HEAD", "-o", "j")
