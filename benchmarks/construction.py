"""Builds that are large, short of memory or on two threads, and an index that grows.

python benchmarks/construction.py CORPORA PART...

gcc, pan1g   that corpus on one thread and on two
tight        gcc within 3G, and 100 MB of simulated unrelated DNA within 300M on one thread and two
genome       a simulated genome of 3.1 GB in 24 chromosomes, with few repeats, within 6G
adding       sars2 in 20 additions, and then merged, against one build
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measuring import BWTX, figure, markdown_table, median_ratio, processor, run

from bwtx import Index

BUILD_HEADER = ["input", "options", "seconds", "peak, MiB", "file, MB", "shards"]
_BASES_AT_ONCE = 80 << 16


def build(source, scratch, *options):
    path = scratch / "index"
    done = run(*BWTX, "index", source, "-o", path, *options)
    facts = Index.open(path, verify=False).info()
    costs = map(figure, (done.seconds, done.peak_bytes / 2**20, facts["bytes"] / 1e6))
    row = [source.name, f"`{' '.join(options)}`", *costs, len(facts["shards"])]
    print(*row, flush=True)
    return row


def simulated_genome(path, size, chromosomes):
    """Random bases, with a twentieth in copies of one element that have diverged by a tenth."""
    rng, bases = np.random.default_rng(1), np.frombuffer(b"ACGT", np.uint8)
    element = rng.choice(bases, 80 * 4)
    with path.open("wb") as file:
        for number in range(chromosomes):
            file.write(b">chr%d\n" % (number + 1))
            for left in range(size // chromosomes, 0, -_BASES_AT_ONCE):
                lines = np.full((min(left, _BASES_AT_ONCE) // 80, 81), ord("\n"), np.uint8)
                lines[:, :80] = bases[rng.integers(4, size=(len(lines), 80), dtype=np.uint8)]
                for row, part in enumerate(element.reshape(4, 80)):
                    copies = lines[row::80, :80]
                    np.copyto(copies, part, where=rng.random(copies.shape) > 0.1)
                file.write(lines.data)
    return path


def adding(corpora, scratch):
    fresh = Index.from_files(corpora / "sars2.fa", output=scratch / "fresh")
    genomes = [(name, fresh.extract(name)) for name in fresh.names]
    first, path = len(genomes) - 400, scratch / "grown"
    Index.build(genomes[:first]).save(path)
    for at in range(first, len(genomes), 20):
        grown = Index.add(path, genomes[at : at + 20])
    patterns = (corpora / "sars2.p20").read_bytes().split()
    rows = []
    for label, index in ("after 20 additions", grown), ("merged", Index.merge([path], path)):
        if not np.array_equal(index.count_many(patterns), fresh.count_many(patterns)):
            raise SystemExit(f"{label}: the counts differ")
        time = median_ratio(*(partial(each.count_many, patterns, 1) for each in (index, fresh)))
        size = index.info()["bytes"] / fresh.info()["bytes"]
        rows.append([label, len(index.info()["shards"]), figure(size), figure(time)])
    return markdown_table(["sars2, against one build", "shards", "size", "count time"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, metavar="CORPORA", help="made by corpora.py")
    parser.add_argument("parts", nargs="+", choices=["gcc", "pan1g", "tight", "genome", "adding"])
    arguments = parser.parse_args()
    corpora, rows = arguments.folder, []
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            if part == "adding":
                print(adding(corpora, scratch))
            elif part == "tight":
                unrelated = simulated_genome(scratch / "unrelated.fa", 10**8, 10)
                rows += [build(unrelated, scratch, "-T", n, "--max-memory", "300M") for n in "12"]
                rows.append(build(corpora / "gcc", scratch, "-T", "1", "--max-memory", "3G"))
            elif part == "genome":
                genome = simulated_genome(scratch / "genome.fa", 31 * 10**8, 24)
                rows.append(build(genome, scratch, "-T", "1", "--max-memory", "6G"))
            else:
                source = corpora / ("gcc" if part == "gcc" else "pan1g.fa")
                rows += [build(source, scratch, "-T", threads) for threads in "12"]
    print(processor(), markdown_table(BUILD_HEADER, rows, labels=2), sep="\n\n")


if __name__ == "__main__":
    main()
