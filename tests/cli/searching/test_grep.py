import os
import pty
import subprocess
import sys
import tty
from pathlib import Path

import pytest

import bwtx

TEXTS = {
    "v1/a.py": b"one\ntwo cats\nthree\nfour\nfive\nsix cats, Cats\r\nseven",
    "v2/a.py": b"two cats\n\xff\x1b[2J\tbobcats \xc2\x9b \xc3\xa9\n",
    "v2/\x07.bin": b"cats\n\0\n",
}
BINARY = b'v2/\\x07.bin: binary file matches (found "\\0" byte around offset 5)\n'


@pytest.fixture
def grep(shell):
    bwtx.Index.build(TEXTS).save("x")
    return lambda arguments: shell.output("grep", "x", *arguments.split())


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (
            "-w cats -g *.py",
            b"v1/a.py:2:two cats\nv1/a.py:6:six cats, Cats\r\nv2/a.py:1:two cats\n",
        ),
        ("-rnE bob", b"v2/a.py:2:\xff\x1b[2J\tbobcats \xc2\x9b \xc3\xa9\n"),
        ("-e one -e seven -A1", b"v1/a.py:1:one\nv1/a.py-2-two cats\n--\nv1/a.py:7:seven\n"),
        ("two -C9 -A0", b"v1/a.py-1-one\nv1/a.py:2:two cats\n--\nv2/a.py:1:two cats\n"),
        ("-x cats", BINARY),
        ("-ax cats", b"v2/\\x07.bin:1:cats\n"),
        ("-l two", b"v1/a.py\nv2/a.py\n"),
        ("-c cats", b"v1/a.py:2\nv2/a.py:2\nv2/\\x07.bin:1\n"),
        ("-vc -m4 cats -g !*.bin", b"v1/a.py:4\n"),
        ("-io c.ts -g v1", b"v1/a.py:2:cats\nv1/a.py:6:cats\nv1/a.py:6:Cats\n"),
        ("-F [2J -l", b"v2/a.py\n"),
        (
            "--distinct ^t|^c",
            BINARY + b"2\tv1/a.py\tv2/a.py\ttwo cats\n1\tv1/a.py\tv1/a.py\tthree\n",
        ),
        (r"--distinct -o \w+cats", b"1\tv2/a.py\tv2/a.py\tbobcats\n"),
        ("-q cats", b""),
        ("-L three", b"v2/a.py\nv2/\\x07.bin\n"),
        ("-L bob -g *.py --json", b'{"document":"v1/a.py"}\n'),
        ("-coS cats", b"v1/a.py:3\nv2/a.py:2\nv2/\\x07.bin:1\n"),
        ("-cS Cats --no-filename", b"1\n"),
        ("-b --column ree -B1", b"v1/a.py-2-4-two cats\nv1/a.py:3:3:13:three\n"),
        ("-ob --column --no-filename é|bob", b"2:7:15:bob\n2:18:26:\xc3\xa9\n"),
        ("-vN --column -m1 -B1 ne -g v1", b"v1/a.py-2-one\nv1/a.py:two cats\n"),
        ("-v -m1 -A1 one -g v1", b"v1/a.py:2:two cats\nv1/a.py-3-three\n"),
        ("-N --no-filename ^f", b"four\nfive\n"),
        (
            "-b --column --json ree",
            b'{"document":"v1/a.py","line":3,"column":3,"offset":13,"text":"three"}\n',
        ),
        ("--color always ve$", b"\x1b[35mv1/a.py\x1b[0m:\x1b[32m5\x1b[0m:fi\x1b[1;31mve\x1b[0m\n"),
    ],
)
def test_output(grep, arguments, expected):
    assert grep(arguments) == expected


def test_patterns_come_from_files(grep, shell):
    Path("a").write_bytes(b"\xef\xbb\xbfone\r\nf.ur\r\n")
    Path("b").write_bytes(b"seven")
    assert grep("-N --no-filename -f a -f b -e three") == b"one\nthree\nfour\nseven\n"
    assert grep("-N --no-filename -Ff a") == b"one\n"
    assert shell.run("grep", "x", "-f", "missing").status == 2


@pytest.mark.usefixtures("grep")
def test_the_exit_status_tells_nothing_found_from_an_error(shell):
    for flags in ([], ["-q"], ["-c"], ["--distinct"]):
        assert shell.run("grep", "x", "dogs", *flags) == (1, b"", "")
    for arguments in ("missing a", "x f(", "x", "x a -e b", "x a --distinct -c"):
        assert shell.run("grep", *arguments.split()).status == 2
        shell.error("grep", *arguments.split())


def on_a_terminal(*arguments, **environment):
    controller, terminal = pty.openpty()
    tty.setraw(terminal)
    command = [sys.executable, "-m", "bwtx", "grep", "x", *arguments]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment
    try:
        subprocess.run(command, stdout=terminal, stderr=terminal, env=environment, check=True)
        os.write(terminal, b"END")
        shown = b""
        while not shown.endswith(b"END"):
            shown += os.read(controller, 1000)
        return shown.removesuffix(b"END")
    finally:
        os.close(terminal)
        os.close(controller)


@pytest.mark.usefixtures("grep")
def test_a_terminal_gets_colours_a_note_on_scanning_and_no_controls():
    assert on_a_terminal("six|bob|^cats", NO_COLOR="1").decode().splitlines(True) == [
        "v1/a.py:6:six cats, Cats\n",
        "v2/a.py:2:\\xff\\x1b[2J\tbobcats \\xc2\\x9b é\n",
        BINARY.decode().replace("\x07", r"\x07"),
    ]
    note, line = on_a_terminal(r"\w{7}").splitlines()
    assert b"no literal" in note
    assert b"\\x1b[2J\t\x1b[1;31mbobcats\x1b[0m" in line
