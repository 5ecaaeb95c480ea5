"""An index of a repository, with its commits and its counts of lines spoiled."""

import shutil
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
from fuzz.mutation import EDGES, spoil_container, spoil_json
from fuzz.targets import CASE, write
from repositories import random_repository

import bwtx
from bwtx.index.store.documents.columns import ListWriter, pack_numbers
from bwtx.index.store.lines import BINARY, COUNTS
from bwtx.index.store.manifest import read_manifest, write_manifest
from bwtx.index.store.publishing import write_shard
from bwtx.index.store.shard import Shard
from bwtx.io.write.container import container_to_bytes

REVISIONS = ["HEAD", "HEAD~2", "c7^", "c9", "main^2"]


def spoil_column(rng, container, history):
    """Under its compression, which few changes to the stored bytes get past."""
    name = rng.choice([name for name in container.sections if name.startswith("history.")])
    kept, _ = container.metadata["history"]["columns"][field := name.removeprefix("history.")]
    column = getattr(history, field)[kept:]
    if isinstance(column, list):
        (writer := ListWriter()).extend(spoil_json(rng, column) or [None])
        stored = writer.section()
    elif column.ndim == 2:  # Two ids become one.
        stored = column[rng.choices(range(len(column)), k=len(column))].ravel()
    else:
        numbers = column + 1
        place, value = rng.randrange(len(numbers)), rng.choice([*numbers, *EDGES[:-1]])
        numbers[place] = abs(value)
        stored = pack_numbers(numbers)
    return container._replace(sections=container.sections | {name: stored})


def spoil(rng, container, history):
    if rng.random() < 0.6:
        with suppress(TypeError):  # What was a list is no longer one.
            kind, version, facts, sections, *_ = spoil_column(rng, container, history)
            return container_to_bytes(kind, version, facts, sections)
    ours = {n: a for n, a in container.sections.items() if n.startswith("history.")}
    ours = rng.choice([ours, {name: container.sections[name] for name in (COUNTS, BINARY)}])
    return spoil_container(rng, container, list(ours), "history")


def history():
    repository, noise = random_repository("repository", 1, 12), np.random.default_rng(0)
    lines = b"".join(b"foo %d\n" % number for number in noise.integers(10**9, size=900))
    repository.commit({"a.py": lines, "b.txt": b"foo\0"}, branch="early", parents=["c6"])
    repository.commit({"a.py": lines[7:], "b.txt": b"\0foo"}, ["main", repository.hash("early")])
    whole = bwtx.Index.from_git(repository.path)._open
    bwtx.Index.from_git(repository.path, rev="early", output="first")
    parts = bwtx.Index.add_git("first", repository.path)._open
    repository.commit({"a.py": b"foo foo\n"}, branch="later", parents=["main"])
    whole_file = Path("whole")
    whole.shards[0].write(str(whole_file))

    def case(rng):
        shutil.rmtree(CASE, ignore_errors=True)
        collection = rng.choice([whole, parts])
        write(CASE, data := spoil(rng, collection.shards[-1].container, collection.history))
        if collection is parts:
            CASE.unlink()
            last = Shard.from_bytes(data, "case")
            shutil.copytree("first", CASE)
            write_manifest(CASE, [read_manifest(CASE)[0], write_shard(last, str(CASE))])
        ask(rng, bwtx.Index.open(CASE))
        change = rng.choice(
            [
                lambda: bwtx.Index.add_git(CASE, repository.path, rev="later", threads=1),
                lambda: bwtx.Index.remove(CASE, file="b.txt", threads=1),
                lambda: bwtx.Index.merge([CASE, whole_file], threads=1),
                *[None] * 6,
            ]
        )
        bwtx.Index.open(CASE).verify(threads=1)
        if change:
            changed = change()
            try:
                changed.verify(threads=1)
            except bwtx.BwtxError as error:
                raise AssertionError("a sound index was made unsound") from error

    return case


def ask(rng, index):
    rev, glob = rng.choice([None, *REVISIONS]), rng.choice([(), "*.py"])
    for question in [
        index.info,
        lambda: list(index.log(rng.choice(["foo", "aa", "b.b"]), rev=rev, glob=glob, threads=1)),
        lambda: list(index.log("foo", rev="c3..HEAD", threads=1)),
        lambda: list(islice(index.grep("foo 1", rev=rev, glob=glob, context=1, threads=1), 50)),
        lambda: index.grep("foo 77|bar", rev=rev, glob=glob, threads=1).distinct(),
        lambda: [index.grep("a").binary_offset(number) for number in range(len(index))],
        lambda: index.extract(f"{rev}:a.py"),
    ]:
        with suppress(bwtx.BwtxError):
            question()


TARGETS = {"history": history}
