"""What only a real process shows: signals, pipes, terminals and imports."""

import gzip
import os
import pty
import signal
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE

import pytest

import bwtx
from bwtx.cli import main

BWTX = [sys.executable, "-m", "bwtx"]


def test_everything_works_in_a_pipe(shell):
    data = gzip.compress(b">a\nGATTACA\n")
    built = subprocess.run([*BWTX, "index", "-", "-o", "-"], input=data, capture_output=True)
    counted = subprocess.run([*BWTX, "count", "-", "A"], input=built.stdout, capture_output=True)
    assert (built.stderr, counted.stderr, counted.stdout) == (b"", b"", b"A\t3\n")


def test_a_closed_pipe_is_quiet(shell):
    bwtx.Index.build(b"A" * 100_000).save("i")
    with subprocess.Popen([*BWTX, "locate", "i", "A"], stdout=PIPE, stderr=PIPE) as process:
        assert process.stdout.readline().endswith(b"\tA\t0\t+\n")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == -signal.SIGPIPE


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_one_line(genomes):
    with open("/dev/full", "wb") as full:
        result = subprocess.run([*BWTX, "count", "g", "A"], stdout=full, stderr=PIPE)
    assert result.returncode == 1
    assert result.stderr == b"bwtx: error: standard output: No space left on device\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_quiet_and_leaves_the_old_index(genomes, number):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with subprocess.Popen(
        [*BWTX, "index", "-", "-o", "g"],
        stdin=PIPE,
        stderr=PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # It may be ignored.
    ) as process:
        process.stdin.write(b"text" * 100_000)  # More than a pipe holds: the build has begun.
        process.stdin.flush()
        process.send_signal(number)
        process.stdin.close()
        assert process.stderr.read() == b""
    assert process.returncode == -number
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_terminal_gets_progress_and_a_summary(genomes):
    terminal, device = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen([*BWTX, "index", "g.fa", "-o", "i"], stderr=device, env=environment):
        os.close(device)
        shown = b""
        with suppress(OSError):
            while more := os.read(terminal, 4096):
                shown += more
    os.close(terminal)
    assert b"0:00:0" in shown
    assert b"i holds 3 documents of 33 bytes" in shown


@pytest.mark.parametrize("options", [[], ["--both-strands"]])
def test_count_loads_nothing_heavy(genomes, options):
    script = "import sys, bwtx.cli.main as m; m.run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "count", "g", "A", *options]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "bwtx.index" in loaded
    assert not loaded & {"rich", "pydantic", "xopen", "pydivsufsort", "distributed", "matplotlib"}
    assert not loaded & {"bwtx.tuning", "bwtx.index.construct", "bwtx.index.store.history"}
    assert loaded & {f"bwtx.cli.{name}" for name in main._PROGRAM.modules.values()} == {
        "bwtx.cli.searching"
    }


def test_running_out_of_memory_is_one_line(shell, monkeypatch):
    monkeypatch.setattr(bwtx.Index, "open", lambda *_, **__: bytearray(1 << 62))
    assert "out of memory" in shell.error("info", "g")


def test_an_error_stays_on_one_line_whatever_the_name(shell):
    assert "a\\nb: No such file" in shell.error("info", "a\nb")


def test_a_warning_is_shown_once(shell, monkeypatch):
    def warn_twice(*_, **__):
        warnings.warn("a doubt", bwtx.BwtxWarning, 1)
        warnings.warn("a doubt", bwtx.BwtxWarning, 1)
        raise bwtx.BwtxError("the end")

    monkeypatch.setattr(bwtx.Index, "open", warn_twice)
    assert shell.run("info", "x").err == "bwtx: warning: a doubt\nbwtx: error: the end\n"
