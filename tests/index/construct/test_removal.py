"""Removing and replacing documents."""

import os
import random
import resource
import shutil
import sys
import warnings
from itertools import count
from pathlib import Path

import pytest
from downloads import tar_of, write_tree
from index.examples import COMPLEMENT, mutated, random_ordering, random_patterns, random_text
from repositories import Repository

from bwtx import BwtxError, BwtxWarning, Index, Lexicographic, Local

TEXTS = {"a": b"first text", "secret": b"hunter2", "b": b"second text", "c": b"third"}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(index):
    return {name: index.extract(name) for name in index.names}


def stored_files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def fasta(records):
    return b"".join(b">%s x\n%s\n" % (name.encode(), text) for name, text in records)


def answers(index, patterns, strands):
    hits = index.locate_many(patterns, both_strands=strands)
    columns = hits.pattern, hits.document, hits.offset, hits.strand
    found = index.mems(patterns, 2, both_strands=strands)
    return (
        (index.names, index.files, index.headers, index.formats, index.lengths.tolist()),
        [index.extract(number) for number in range(len(index))],
        index.count_many([pattern.lower() for pattern in patterns]).tolist(),
        sorted(zip(*(column.tolist() for column in columns), strict=True)),
        [column.tolist() for column in (found.query, found.start, found.stop, found.count)],
        index.count_by_file(patterns[0]),
        [line[:3] for line in index.grep(patterns[0], fixed=True)],
    )


@pytest.mark.filterwarnings("ignore::bwtx.BwtxWarning")
@pytest.mark.parametrize("seed", range(10))
def test_any_sequence_of_changes_answers_as_a_fresh_build_does(seed):
    rng = random.Random(seed)
    base, files, names = random_text(rng, b"ACGT", 60), {}, (f"{n}.fa" for n in count())
    lasting = {"keep_case": rng.random() < 0.3, "both_strands": rng.random() < 0.4}

    def write(file):
        texts = [mutated(rng, base, b"ACGTNa")[rng.choice([0, 0, 70]) :] for _ in range(4)]
        texts = [rng.choice([text, text[::-1].translate(COMPLEMENT)]) for text in [base, *texts]]
        files.pop(file, None)
        files[file] = [(rng.choice("abcdefgh"), text) for text in texts[: rng.randint(1, 5)]]
        Path(file).write_bytes(fasta(files[file]))
        return file

    def settings():
        return {
            "shard_size": rng.choice([None, None, 130]),
            "layout": rng.choice(["auto", "runs", "plain"]),
            "ordering": random_ordering(rng, [base], b"ACGT"),
        }

    Index.from_files([write(next(names)), write(next(names))], output="x", **settings(), **lasting)
    for _ in range(9):
        step = rng.choice(["add", "replace", "names", "names", "file", "merge"])
        file, total = rng.choice(list(files)), sum(map(len, files.values()))
        if step in ("add", "replace"):
            lost = len(files[file]) * (step == "replace")
            added = write(file if lost else next(names))
            index = Index.add_files("x", added, replace=rng.random() < 0.5 or lost, **settings())
            assert len(index.removed) == lost
        elif step == "merge":
            index = Index.merge("x", "x", **settings())
        else:
            chosen = [rng.choice(files[file])[0]] if step == "names" else None
            left = [each for each in files[file] if chosen and each[0] not in chosen]
            if total == len(files[file]) and not left:
                with pytest.raises(BwtxError, match="every document"):
                    Index.remove("x", chosen, file=file)
                continue
            index = Index.remove("x", chosen, file=file)
            assert [row.file for row in index.removed] == [file] * (len(files[file]) - len(left))
            files[file] = left
            Path(file).write_bytes(fasta(left))
            if not left:
                del files[file]
        fresh = Index.from_files(list(files), **lasting)
        patterns = [b"AC", *random_patterns(rng, [base], b"ACGT")[:20]]
        strands = rng.choice([None, True])
        assert answers(index, patterns, strands) == answers(fresh, patterns, strands)
    Index.open("x").verify()


@pytest.mark.parametrize("shard_size", [None, 20])
def test_only_the_shard_concerned_is_rebuilt_and_as_it_was(shard_size):
    settings = {"layout": "runs", "sample_gap": 0, "ordering": Lexicographic(b"tf")}
    Index.build(TEXTS, shard_size=shard_size, **settings).save("x")
    os.chmod("x", 0o750)
    others = {path: path.stat().st_ino for path in Path("x").glob("shard*")}
    index = Index.remove("x", "secret")
    assert list(index.removed) == [("secret", None)]
    assert contents(index) == {name: TEXTS[name] for name in "abc"}
    facts = index.info()["shards"][0]
    assert (facts["layout"], facts["locates"]) == ("runs", False)
    assert index.ordering == settings["ordering"]
    assert (os.path.isdir("x"), os.stat("x").st_mode & 0o777) == (bool(shard_size), 0o750)
    unchanged = [path for path in others if path.exists() and path.stat().st_ino == others[path]]
    assert len(unchanged) == bool(shard_size)


@pytest.mark.parametrize("replaces", [False, True])
@pytest.mark.parametrize("ordering", ["auto", "tuned", Lexicographic(), Local({b"A": b"TG"})])
def test_the_ordering_that_was_asked_for_outlasts_a_removal(ordering, replaces):
    rng = random.Random(1)
    base = random_text(rng, b"ACGT", 300)
    files = {f"{n}.fa": fasta([(str(n), mutated(rng, base, b"ACGT"))]) for n in range(5)}
    write_tree(files)
    Index.from_files(list(files), output="x", ordering=ordering, layout="runs")
    for file in "4.fa", "3.fa":
        index = (
            Index.add_files("x", file, replace=True) if replaces else Index.remove("x", file=file)
        )
    fresh = Index.from_files(list(files)[:3], ordering=ordering, layout="runs")
    assert index.ordering == fresh.ordering


@pytest.mark.parametrize(
    ("names", "file", "message"),
    [
        (["one", "four"], (), "no document is named 'four'"),
        ("c", (), "several documents share the name 'c'; choose with --file among a.fa, d/b.fa"),
        ("a.fa", (), "'a.fa' names a file, not a document; give it to --file"),
        ("c#2", (), "share the name 'c'"),
        ("one", "b.fa", "no document from those files is named 'one'"),
        (None, ["a.fa", "*.fq"], r"no document came from a file like '\*.fq'"),
        (None, "*.fa", "every document"),
        ([], "a.fa", "the list of names is empty"),
        (None, (), "give the names"),
        ([1.5], (), "by its name or its number"),
    ],
)
def test_a_wrong_choice_changes_nothing(names, file, message):
    write_tree({"a.fa": b">one\nA\n>c\nC\n", "d/b.fa": b">c\nG\n>c\nT\n"})
    with warnings.catch_warnings(action="ignore"):
        Index.from_files(["a.fa", "d"], output="x", shard_size=12)
    before = stored_files()
    with pytest.raises(BwtxError, match=message):
        Index.remove("x", names, file=file)
    assert stored_files() == before


def test_repeated_names_are_chosen_by_file_and_renamed_with_a_warning():
    write_tree({"a.fa": b">c\nA\n", "[b].fa": b">c\nC\n>c\nG\n>c\nT\n>d\nN\n"})
    with warnings.catch_warnings(action="ignore"):
        Index.from_files(["a.fa", "[b].fa"], output="x")
    with pytest.warns(BwtxWarning, match=r"'c#2' is now called 'c' \(and 2 more"):
        assert contents(Index.remove("x", "c", file="a.fa"))["c"] == b"C"
    with warnings.catch_warnings(action="error"):
        assert list(Index.remove("x", "c#3", file="[b].fa").removed) == [("c#3", "[b].fa")]
        assert contents(Index.remove("x", 1)) == {"c": b"C", "d": b"N"}


def test_replacing_goes_by_the_file_however_it_is_spelled():
    first = {"a.fa": b">a\nA\n", "e.fa": b">e\nC\n", "t.tar": tar_of({"m": b"G", "n": b"T"})}
    write_tree(first | {"d/a.fa": b">other\nN\n"})
    Index.from_files([*first, "d"], output="x")
    write_tree({"a.fa": b">a\nAA\n", "e.fa": b"", "t.tar": tar_of({"m": b"GG"})})
    with pytest.warns(BwtxWarning, match="e.fa: no documents"):
        index = Index.add_files("x", [os.path.abspath("a.fa"), "./e.fa", "t.tar"], replace=True)
    assert [row.document_name for row in index.removed] == ["a", "e", "t.tar/m", "t.tar/n"]
    assert contents(index) == {"other": b"N", "a": b"AA", "t.tar/m": b"GG"}
    before = stored_files()
    with pytest.raises(BwtxError, match="needs files"):
        Index.add_files("x", "-", replace=True)
    assert stored_files() == before


def test_replacing_from_another_folder_says_what_stays(monkeypatch):
    write_tree({"d/a.fa": b">old\nA\n", "d/e/a.fa": b">other\nC\n"})
    with monkeypatch.context() as patch, warnings.catch_warnings(action="error"):
        patch.chdir("d")
        Index.from_files("a.fa", output="../x")
        Index.add_files("../x", "e/a.fa", replace=True)
    write_tree({"d/a.fa": b">new\nG\n"})
    with pytest.warns(BwtxWarning, match="^'a.fa' is not replaced"):
        assert Index.add_files("x", "d/a.fa", replace=True).names == ["old", "other", "new"]
    assert Index.remove("x", file="a.fa").names == ["other", "new"]


def in_a_child(work):
    """Its exit status: 0, 1 after a BwtxError, or what it chose."""
    if not (child := os.fork()):
        status = 2
        try:
            work()
            status = 0
        except BwtxError:
            status = 1
        finally:
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def change(how):
    if how == "remove":
        return Index.remove("w/x", ["secret", "c"], threads=1)
    return Index.add_files("w/x", "secret", replace=True, threads=1)


def start_anew():
    shutil.rmtree("w", ignore_errors=True)
    shutil.copytree("model", "w")


@pytest.fixture(params=[("remove", None), ("remove", 20), ("replace", None), ("replace", 20)])
def states(request):
    """How the index `w/x` is changed, what it holds before and after, and its files after."""
    how, shard_size = request.param
    write_tree(TEXTS)
    os.mkdir("model")
    Index.from_files(list(TEXTS), output="model/x", shard_size=shard_size)
    Path("secret").write_bytes(b"none")
    start_anew()
    return how, TEXTS, contents(change(how)), sorted(Path("w").rglob("*"))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_at_any_step_leaves_the_old_or_the_new_and_the_next_run_no_trace(states):
    how, old, new, files = states
    assert b"hunter2" not in new.values()
    seen = []
    for steps in count(1):

        def dying(left=steps):
            def audit(event, arguments):
                nonlocal left
                is_writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
                left -= bool(is_writing or event in ("os.rename", "os.remove", "os.link"))
                if not left:
                    os._exit(9)

            sys.addaudithook(audit)
            change(how)

        start_anew()
        if (status := in_a_child(dying)) == 0:
            break
        assert status == 9
        seen.append([old, new].index(contents(Index.open("w/x"))))
        if seen[-1] and how == "remove":
            with pytest.raises(BwtxError, match="no document is named"):
                change(how)
        else:
            change(how)
        assert contents(Index.open("w/x")) == new
        assert len(list(Path("w").rglob("*"))) <= len(files)
    assert seen == sorted(seen)
    assert set(seen) == {0, 1}


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("room", [0, 700])
def test_a_full_disk_leaves_the_old(states, room):
    def cramped():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        change(states[0])

    start_anew()
    before = stored_files()
    assert in_a_child(cramped) == 1
    assert stored_files() == before


@pytest.mark.parametrize("name", ["strains-runs-1", "strains-sharded-1", "strains-pieces-2"])
def test_an_index_of_an_earlier_release(name):
    stored = Path(__file__).parents[2] / "stored" / f"{name}.bwtx"
    (shutil.copytree if stored.is_dir() else shutil.copy)(stored, "x")
    expected = contents(Index.open("x"))
    del expected[chosen := list(expected)[1]]
    assert contents(index := Index.remove("x", chosen)) == expected
    assert index.count("acgt") == Index.build(expected).count("ACGT")


@pytest.mark.parametrize("shard_size", [None, 12])
def test_a_history_loses_a_version_and_keeps_the_others(shard_size):
    repository = Repository(Path("r").absolute())
    trees = [{"key": b"hunter2\n", "a": b"one\n"}, {"key": b"none\n", "a": b"two\n"}]
    first, second = map(repository.commit, trees)
    Index.from_git(repository.path, output="x", shard_size=shard_size)
    Path("a").write_bytes(b"loose\n")
    assert len(Index.add_files("x", "a", replace=True).removed) == 0
    assert len(Index.add_files("x", "a", replace=True).removed) == 1
    Index.remove("x", f"{first}:key")
    index = Index.add_git("x", repository.path)
    index.verify()
    assert (index.count("hunter2"), index.count("loose")) == (0, 1)
    with pytest.warns(BwtxWarning, match="'key', were removed"):
        assert [line.text for line in index.grep(".", rev=first)] == [b"one"]
    assert [line.text for line in index.grep(".", rev=second)] == [b"two", b"none"]
