import os
import pty
import random
import subprocess
import sys
from pathlib import Path

import pytest

import bwtx

TEXT = b"the quick brown fox jumps over the lazy dog\n" * 50 + bytes(range(256))


@pytest.fixture
def text(shell):
    Path("a.txt").write_bytes(TEXT)
    return Path("a.txt")


def command(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([sys.executable, "-m", "bwtx", *arguments], timeout=60, **options)


def test_default_names_and_the_input_is_kept(shell, text):
    text.chmod(0o600)
    os.utime(text, (1e9, 1e9))
    assert shell.output("compress", "a.txt") == b""
    assert Path("a.txt.bwz").read_bytes() == bwtx.compress(TEXT)
    text.rename("kept")
    shell.output("decompress", "a.txt.bwz")
    assert sorted(os.listdir()) == ["a.txt", "a.txt.bwz", "kept"]
    assert text.read_bytes() == TEXT
    assert (text.stat().st_mode & 0o777, text.stat().st_mtime) == (0o600, 1e9)


def test_nothing_is_overwritten_without_force(shell, text):
    Path("b").write_bytes(b"b")
    Path("a.txt.bwz").write_bytes(b"old")
    assert "a.txt.bwz: already exists" in shell.error("compress", "b", "a.txt")
    assert not Path("b.bwz").exists()
    assert Path("a.txt.bwz").read_bytes() == b"old"
    shell.output("compress", "-f", "b", "a.txt")
    assert "a.txt: already exists" in shell.error("decompress", "a.txt.bwz")
    assert "also an input" in shell.error("compress", "-f", "a.txt", "-o", "a.txt")
    assert shell.output("decompress", "-c", "a.txt.bwz", "b.bwz") == TEXT + b"b"


def test_options_reach_the_compressor(shell, text):
    ordering = bwtx.Local({b"e": b"t "})
    ordering.save("o.json")
    options = ["--ordering", "o.json", "--block-size", "1k", "-T", "2"]
    expected = bwtx.compress(TEXT, ordering=ordering, block_size=1024)
    assert shell.output("compress", "-c", "a.txt", *options) == expected


@pytest.mark.parametrize("damage", [lambda z: z[:-1], lambda z: z[:-9] + b"?" + z[-8:]])
def test_damage_leaves_no_output(shell, damage):
    packed = bwtx.compress(TEXT, block_size=500)
    Path("good.bwz").write_bytes(packed)
    Path("bad.bwz").write_bytes(damage(packed))
    assert shell.output("decompress", "-t", "good.bwz") == b""
    assert "bad.bwz: the compressed data" in shell.error("decompress", "-t", "good.bwz", "bad.bwz")
    assert "bad.bwz: the compressed data" in shell.error("decompress", "bad.bwz")
    assert sorted(os.listdir()) == ["bad.bwz", "good.bwz"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compress missing", "missing: No such file"),
        ("compress .", "is a folder"),
        ("compress a.txt -c -o x", "either --stdout or --output"),
        ("compress a.txt a.txt -o x", "only one FILE"),
        ("compress a.txt --block-size 2G", "block size"),
        ("compress a.txt --ordering best", "neither the name of an ordering"),
        ("compress a.txt -t", "bwtx decompress -t"),
        ("compress a.txt -d", "bwtx decompress"),
        ("decompress a.txt", "does not end in .bwz"),
        ("decompress a.txt -o x", "a.txt: not compressed by bwtx"),
        ("decompress a.txt -t -o x", "writes nothing"),
    ],
)
def test_mistakes_get_one_line_and_no_file(shell, text, arguments, message):
    assert message in shell.error(*arguments.split())
    assert os.listdir() == ["a.txt"]


def test_pipes():
    data = random.Random(1).randbytes(1000) * 2500
    packed = command("compress", "--block-size", "2M", input=data).stdout
    assert packed == bwtx.compress(data, block_size=2 << 20)
    assert command("decompress", "-", input=packed).stdout == data


def test_a_file_is_not_appended_to_itself(text):
    with text.open("ab") as same:
        assert b"this same file" in command("compress", "-c", "a.txt", stdout=same).stderr
    assert text.read_bytes() == TEXT


@pytest.mark.parametrize("name", ["compress", "decompress"])
@pytest.mark.parametrize("output", ["/dev/stdout", "/dev/fd/1"])
def test_nor_through_a_name_of_standard_output(text, name, output):
    text.write_bytes(packed := bwtx.compress(TEXT))
    with text.open("ab") as same:
        assert b"this same file" in command(name, "a.txt", "-o", output, stdout=same).stderr
    assert text.read_bytes() == packed


def test_an_output_has_the_group_of_its_input(shell, text):
    others = {12345} if os.geteuid() == 0 else set(os.getgroups()) - {text.stat().st_gid}
    if not others:
        pytest.skip("needs a second group")
    os.chown(text, -1, group := others.pop())
    text.chmod(0o640)
    shell.output("compress", "a.txt")
    shell.output("decompress", "a.txt.bwz", "-o", "copy")
    for status in map(os.stat, ["a.txt.bwz", "copy"]):
        assert (status.st_gid, status.st_mode & 0o777) == (group, 0o640)


def test_the_flags_of_gzip_and_xz(shell, text):
    shell.output("compress", "-k", "-T0", "a.txt")
    text.unlink()
    assert shell.output("compress", "-dc", "a.txt.bwz") == TEXT
    assert shell.output("decompress", "-kcT0", "a.txt.bwz") == TEXT
    shell.output("compress", "-dk", "--block-size", "1M", "a.txt.bwz")
    assert text.read_bytes() == TEXT


def test_tar_reads_back_what_it_wrote(text):
    tar = ["tar", "--use-compress-program", f"{sys.executable} -m bwtx compress -T0"]
    subprocess.run([*tar, "-cf", "a.tar.bwz", "a.txt"], check=True)
    assert TEXT in bwtx.decompress(Path("a.tar.bwz").read_bytes())
    text.unlink()
    subprocess.run([*tar, "-xf", "a.tar.bwz"], check=True)
    assert text.read_bytes() == TEXT


def test_a_terminal_gets_text_but_no_binary_data(shell, text):
    Path("binary.bwz").write_bytes(bwtx.compress(TEXT))
    Path("text.bwz").write_bytes(bwtx.compress(b"hello"))
    controller, terminal = pty.openpty()
    try:
        name = os.ttyname(terminal)
        assert "terminal" in shell.error("compress", "a.txt", "-o", name)
        assert "terminal" in shell.error("decompress", "binary.bwz", "-o", name)
        assert b"terminal" in command("compress", "-c", "a.txt", stdout=terminal).stderr
        shell.output("decompress", "text.bwz", "-o", name)
        assert os.read(controller, 100) == b"hello"
        shell.output("compress", "-f", "a.txt", "-o", name)
        assert os.read(controller, 4) == b"\x89BWZ"
    finally:
        os.close(terminal)
        os.close(controller)
