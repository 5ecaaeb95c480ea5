"""Text beside hits, regions and counts by file: what they cost beside a locate, and in a release.

    python benchmarks/flanks.py WORK INDEX... [--release PYTHON] [--only CASE...] [--fasta FILE]

Everything runs on one thread, in turns. The release must be able to open the indexes. --fasta is
the file that the one index was built from: bedtools and seqkit read it, and it is built again
beside `merge`.
"""

import argparse
import random
import re
import statistics
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
from measuring import BWTX, figure, markdown_table, processor, timed
from racing import race

import bwtx

HITS = 120_000
PATTERNS = 100_000
MOST_HITS = 20_000_000
CASES = ["context", "by-file", "region", "bed", "motif", "locate", "extract", "merge"]

_PLAIN = re.compile(rb"[!-~](?!.* {6})[ -~]*[!-~]")  # No line end, and no padding.
# Prints the seconds of one call, for each line that it reads.
_CALLER = """
import random, sys, time, bwtx
index, rng = bwtx.Index.open(sys.argv[1]), random.Random(1)
patterns = open(sys.argv[2], "rb").read().split(b"\\n")[:-1]
long = [(n, length) for n, length in enumerate(index.lengths.tolist()) if length > 100]
def region():
    places = [(n, rng.randrange(length - 100)) for n, length in rng.choices(long, k=500)]
    start = time.perf_counter()
    for document, at in places:
        index.extract(document, at, at + 100)
    return (time.perf_counter() - start) / len(places)
def locate():
    start = time.perf_counter()
    return 1 / len(index.locate_many(patterns, threads=1)) * (time.perf_counter() - start)
for line in sys.stdin:
    print(globals()[line.strip()](), flush=True)
"""


@cache
def drawn_patterns(path):
    """Substrings of 20 bytes with at least four distinct ones, and how often each occurs."""
    index, rng, patterns = bwtx.Index.open(path), random.Random(1), []
    ends = index.lengths.cumsum()
    while len(patterns) < PATTERNS:
        document = int(ends.searchsorted(rng.randrange(ends[-1]), "right"))
        at = rng.randrange(int(index.lengths[document]))
        text = index.extract(document, at, at + 2000)
        some = (text[at : at + 20] for at in range(0, len(text) - 20, 20))
        patterns += [p for p in some if len(set(p)) >= 4 and _PLAIN.fullmatch(p)]
    rng.shuffle(patterns)
    return patterns[:PATTERNS], index.count_many(patterns[:PATTERNS])


def pattern_file(path, work, hits):
    """The first patterns that have so many hits together."""
    patterns, counts = drawn_patterns(path)
    count = min(int(np.cumsum(counts).searchsorted(hits)) + 1, len(patterns))
    file = work / f"{path.stem}.{hits}.txt"
    file.write_bytes(b"".join(pattern + b"\n" for pattern in patterns[:count]))
    return file, f"{count:,} patterns, {counts[:count].sum():,} hits"


def ratio(times, first, second):
    return statistics.median(a / b for a, b in zip(times[first], times[second], strict=True))


def measure(case, path, work, pythons, rounds, fasta):
    """What was asked, and the seconds of each contender in each round."""
    file, note = pattern_file(
        path, work, HITS if case in ("context", "bed", "motif") else MOST_HITS
    )
    search = [path, "-T", 1, "--pattern-format", "lines", "-f", file]
    if case == "by-file":
        commands = {
            "bwtx": [*BWTX, "count", *search, "--by-file"],
            "locate": [*BWTX, "locate", *search],
        }
        return note, race(commands, work, rounds)
    if case == "context":
        words = ["-m", "bwtx", "locate", *search]
        commands = {name: [python, *words, "--context", 50] for name, python in pythons.items()}
        times = race(commands | {"locate": [sys.executable, *words]}, work, rounds)
        if len({(work / f"{name}.out").read_bytes() for name in pythons}) > 1:
            sys.exit(f"{path}: the release gives another context")
        return note, times
    if case == "bed":
        hits = subprocess.check_output([*BWTX, "locate", *map(str, search)]).splitlines()
        rows = (line.split(b"\t") for line in hits)
        bed = work / "regions.bed"
        bed.write_bytes(
            b"".join(b"%s\t%d\t%s\n" % (n, max(int(a) - 80, 0), b) for n, a, b, *_ in rows)
        )
        words = ["-m", "bwtx", "extract", path, "-T", 1, "-r", bed]
        commands = {name: [python, *words] for name, python in pythons.items()}
        if fasta:
            commands["bedtools"] = ["bedtools", "getfasta", "-fi", fasta, "-bed", bed]
        times = race(commands, work, rounds)
        ours, *others = (
            set((work / f"{name}.out").read_bytes().upper().split(b">")) for name in commands
        )
        if not all(theirs <= ours for theirs in others):  # bedtools skips a few names.
            sys.exit(f"{path}: the regions differ")
        return f"{len(hits):,} regions of 100 bytes", times
    if case == "motif":
        text = file.read_text().split()[0]
        motif = f"{re.escape(text[:12])}.{{8}}"
        commands = {"bwtx": [*BWTX, "grep", path, "-T", 1, "-c", motif]}
        if fasta:
            commands["seqkit"] = ["seqkit", "grep", "-j1", "-srPiC", "-p", f'"{motif}"', fasta]
        times = race(commands, work, rounds)
        found = (work / "bwtx.out").read_bytes().count(b"\n")
        if fasta and found != int((work / "seqkit.out").read_text()):
            sys.exit(f"{path}: seqkit finds the motif in other documents")
        return f"`grep -c '{motif}'`", times
    if case == "merge":
        options = ["--ordering", "lex", "-T", 1, "-o", work / "built.bwtx"]
        commands = {"bwtx": [*BWTX, "merge", path, *options]}
        if fasta:
            commands["a build"] = [*BWTX, "index", fasta, *options]
        return "", race(commands, work, rounds)
    if case == "extract":
        words = ["-m", "bwtx", "extract", path, "-T", "1"]

        def extract(python):
            subprocess.run([python, *words], stdout=subprocess.DEVNULL, check=True)

        turns = [[timed(extract, python)[0] for python in pythons.values()] for _ in range(rounds)]
        return "everything", dict(zip(pythons, zip(*turns, strict=True), strict=True))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    callers = [
        subprocess.Popen([py, "-c", _CALLER, path, file], **pipes) for py in pythons.values()
    ]

    def call(caller):
        print(case, file=caller.stdin, flush=True)
        return float(caller.stdout.readline())

    turns = [list(map(call, callers)) for _ in range(3 * rounds + 1)][1:]
    for caller in callers:
        caller.communicate()
    note = "a call for 100 bytes" if case == "region" else f"a hit, of {note}"
    return note, dict(zip(pythons, zip(*turns, strict=True), strict=True))


def row(case, path, note, times):
    seconds = statistics.median(times["bwtx"])
    unit, scale = ("s", 1) if seconds > 0.01 else ("µs", 1e6) if seconds > 1e-6 else ("ns", 1e9)
    speed = figure(ratio(times, "release", "bwtx")) if "release" in times else "-"
    others = [name for name in times if name not in ("bwtx", "release")]
    beside = ", ".join(f"{figure(ratio(times, 'bwtx', name))} of {name}" for name in others)
    return [case, path.stem, note, f"{figure(seconds * scale)} {unit}", speed, beside or "-"]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("work", type=Path)
    parser.add_argument("indexes", type=Path, nargs="+")
    parser.add_argument("--release", help="a Python that has another version of bwtx")
    parser.add_argument("--only", nargs="*", choices=CASES, default=CASES)
    parser.add_argument("--fasta", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    if given.fasta and len(given.indexes) > 1:
        parser.error("--fasta goes with one index")
    given.work.mkdir(parents=True, exist_ok=True)
    pythons = {"bwtx": sys.executable} | ({"release": given.release} if given.release else {})
    rows = [
        row(case, path, *measure(case, path, given.work, pythons, given.rounds, given.fasta))
        for case in given.only
        for path in given.indexes
    ]
    print(processor(), end="\n\n")
    print(
        markdown_table(
            ["case", "index", "of", "bwtx", "times the release's speed", "time"], rows, 3
        )
    )


if __name__ == "__main__":
    main()
