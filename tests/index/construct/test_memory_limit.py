"""A seeded sweep over shapes of input and limits: the peak never passes the limit.

`python tests/index/construct/test_memory_limit.py 200` runs a longer one.
"""

import json
import lzma
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

BASES = np.frombuffer(b"ACGT", np.uint8)
BUILD = """
import json, sys, warnings, bwtx
warnings.simplefilter("ignore")
try:
    index = bwtx.Index.from_files(sys.argv[1], output=sys.argv[2], **json.loads(sys.argv[3]))
    shards = len(index.info()["shards"])
except bwtx.BwtxError as error:
    assert "--max-memory" in str(error), error
    shards = 0
print(shards, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def bases(rng, size):
    return rng.choice(BASES, size).tobytes()


def fasta(sequences, header=lambda number: b"%d" % number):
    return b"".join(b">%s\n%s\n" % (header(number), each) for number, each in enumerate(sequences))


def strains(rng, size):
    genome = rng.choice(BASES, size // 20)
    for _ in range(20):
        genome[rng.integers(len(genome), size=len(genome) // 500)] = BASES[0]
        yield genome.tobytes()


SHAPES = {
    "unrelated DNA": lambda rng, size: fasta(bases(rng, size // 4) for _ in range(4)),
    "one chromosome": lambda rng, size: fasta([bases(rng, size // 2) + b"N" * (size // 2)]),
    "strains": lambda rng, size: fasta(strains(rng, size)),
    "tiny documents": lambda rng, size: fasta([b"ACGT", b"", b"GA"] * (size // 90)),
    "long headers": lambda rng, size: fasta(
        [b"GATTACA"] * (size // 280), lambda _: rng.bytes(135).hex().encode()
    ),
    "one byte": lambda rng, size: b"a" * size,
    "short periods": lambda rng, size: b"".join(
        rng.bytes(n) * (size // 3 // n) for n in (2, 5, 171)
    ),
    "all bytes": lambda rng, size: rng.bytes(size // 3),
    "all bytes, repeated": lambda rng, size: rng.bytes(size // 300) * 300,
}


def build(folder, seed, size):
    """The case, its shards (0 if it was refused), and its peak over its limit."""
    rng, shape = np.random.default_rng(seed), list(SHAPES)[seed % len(SHAPES)]
    Path(folder, "input").write_bytes(SHAPES[shape](rng, size))
    options = {
        "max_memory": int(rng.integers(72, 130)) << 20,
        "threads": int(rng.choice([1, 2, 4])),
        "layout": str(rng.choice(["auto", "auto", "runs", "plain"])),
    }
    command = [
        sys.executable,
        "-c",
        BUILD,
        f"{folder}/input",
        f"{folder}/{seed}",
        json.dumps(options),
    ]
    shards, peak = map(int, subprocess.check_output(command).split())
    return (shape, options), shards, (peak << 10) / options["max_memory"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_the_peak_is_within_the_limit(tmp_path, seed):
    case, shards, share = build(tmp_path, seed, 6_000_000)
    assert share <= 1, case
    assert shards == 1 or case[0] in ("tiny documents", "long headers", "all bytes"), case


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_phrase_that_never_ends_counts_against_the_limit(tmp_path):
    case, shards, share = build(tmp_path, 23, 24_000_000)
    assert (case[0], shards, share <= 1) == ("one byte", 1, True)


def peak_of(*command):
    """The errors and the peak, in MiB, of a command."""
    script = """
import sys, bwtx.cli.main
bwtx.cli.main.run(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    done = subprocess.run([sys.executable, "-c", script, *command], capture_output=True, text=True)
    return done.stderr, int(done.stdout.split()[-1]) >> 10


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("suffix", ["xz", "zst"])
def test_a_window_counts_as_far_as_it_is_filled(tmp_path, suffix):
    for size in 1, 64:
        (folder := tmp_path / str(size)).mkdir()
        if suffix == "xz":
            filters = [{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 1 << 26}]
            packed = lzma.compress(b"a" * (size << 20), filters=filters)
        else:  # A frame with a window of 64 MiB, of blocks that repeat a byte 128 Ki times.
            packed = b"\x28\xb5\x2f\xfd\0\x80" + b"\2\0\x10a" * 8 * size + b"\1\0\0"
        (folder / f"a.{suffix}").write_bytes(packed)
        said, peak = peak_of("index", folder, "-o", tmp_path / "x", "--max-memory=80M")
        assert peak <= 80
        assert f"a.{suffix}: its" in said if size > 1 else not said


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_merging_fits_where_building_did(tmp_path):
    (tmp_path / "a.fa").write_bytes(fasta([b"ACGT"] * 250_000))
    for command, source, output in ("index", "a.fa", "x"), ("merge", "x", "y"):
        said, peak = peak_of(
            command, tmp_path / source, "-o", tmp_path / output, "--max-memory=90M"
        )
        assert (said, peak <= 90) == ("", True)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_removing_does_not_list_every_name(tmp_path):
    many, one, index = (tmp_path / name for name in ("many.fa", "one.fa", "x"))
    many.write_bytes(fasta([b"ACGT"] * 100_000, lambda number: b"%0500d" % number))
    one.write_bytes(b">a\nAC\n>b\nGT\n")
    peak_of("index", many, "-o", index)
    peak_of("add", index, one)
    for command in ("add", one, "--replace"), ("remove", "a"), ("remove", "--file", one):
        said, peak = peak_of(command[0], index, *command[1:], "--max-memory=92M")
        assert (said, peak <= 92) == ("", True), command


if __name__ == "__main__":
    for seed in range(int(sys.argv[1])):
        with tempfile.TemporaryDirectory() as folder:
            case, shards, share = build(folder, seed, [6, 12, 30][seed // len(SHAPES) % 3] * 10**6)
        print(
            f"{share:.2f} of the limit, {shards} shards",
            *case,
            "PASSED IT" * (share > 1),
            flush=True,
        )
