"""`grep` on genomes, where only the windows around a motif are read."""

import random
import re
from collections import Counter
from pathlib import Path

import pytest
from index.examples import COMPLEMENT, genomes, write_fasta

import bwtx

PARTS = ["A", "C", "GT", "TA", "[AC]", "[^G]", ".", ".{3}", "A{1,3}", "C??", "(?:AT|A|GGC)", "T{0}"]


def motif(rng):
    branches = ["".join(rng.choices(PARTS, k=rng.randint(2, 5))) for _ in range(rng.choice([1, 2]))]
    return "|".join(branches) + rng.choice(["", "", "", "", "$", "G+", "(?=A)"])


@pytest.mark.parametrize("seed", range(12))
def test_matches_are_those_of_whole_lines(shell, force, seed):
    rng = random.Random(seed)
    force(grep_window_seek=-1000)
    records = genomes(rng, 8) | {"empty": b"", "repeat": b"ATA" * 30}
    for name in rng.sample(list(records), 3):
        records[name] = records[name].translate(COMPLEMENT)[::-1]
    options = [[], ["--both-strands"], ["--shard-size", "2K"], ["--layout", "plain"]][seed % 4]
    shell.output("index", str(write_fasta(Path("g.fa"), records)), "-o", "x", *options)
    index, windowed = bwtx.Index.open("x"), 0
    for pattern in (motif(rng) for _ in range(12)):
        glob = rng.choice([[], ["!g1"]])
        searched = {name: text.decode() for name, text in records.items() if [f"!{name}"] != glob}
        holders = [name for name, text in searched.items() if text and re.search(pattern, text)]
        found = [
            (name, match.start(), match[0])
            for name, text in searched.items()
            for match in re.finditer(pattern, text)
            if match[0]
        ]

        def printed(*flags, pattern=pattern, glob=glob):
            done = shell.run("grep", "x", pattern, *flags, *(f"-g{each}" for each in glob))
            return done.out.decode().splitlines()

        assert printed("-l") == holders, pattern
        assert shell.run("grep", "x", pattern, "-q", *(f"-g{each}" for each in glob)).status == (
            not holders
        )
        assert printed("-ob", "--column") == [f"{n}:1:{at + 1}:{at}:{t}" for n, at, t in found]
        counts = Counter(name for name, _, _ in found)
        assert printed("-oc") == [f"{name}:{count}" for name, count in counts.items()]
        owners = {}
        for name, _, text in found:
            owners.setdefault(text, {})[name] = None
        assert printed("-o", "--distinct") == [
            f"{len(names)}\t{next(iter(names))}\t{next(reversed(names))}\t{text}"
            for text, names in owners.items()
        ]
        windowed += index.grep(pattern)._search.windows is not None
    assert 0 < windowed < 12
