import os
import signal
import stat
import subprocess
import sys

import pytest

from bwtx import BwtxError, BwtxWarning
from bwtx.io.read.files.folders import list_files
from bwtx.io.write.atomic import atomic_write, check_output, temporary_name


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    return path


def write(path, data):
    with atomic_write(path) as file:
        file.write(data)


def run_writer(path, body):
    script = (
        "import os, resource, signal, sys\nfrom bwtx.io.write.atomic import atomic_write\n"
        f"with atomic_write(sys.argv[1]) as file:\n    {body}"
    )
    return subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)


def test_the_old_file_stands_until_the_end_and_lends_its_permissions(old):
    old.chmod(0o640)
    with atomic_write(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert old.read_bytes() == b"new"
    assert stat.S_IMODE(old.stat().st_mode) == 0o640
    assert os.listdir(old.parent) == ["out"]


def test_the_file_is_synced_before_the_rename_and_the_folder_after(old, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda _: seen.append(old.read_bytes()))
    write(old, b"new")
    assert seen == [b"old", b"new"]


def test_ctrl_c_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(KeyboardInterrupt), atomic_write(old):
        raise KeyboardInterrupt
    assert old.read_bytes() == b"old"
    assert os.listdir(old.parent) == ["out"]


def test_a_kill_leaves_the_old_file_and_no_new_input(old):
    result = run_writer(old, "file.write(b'new'); file.flush(); signal.raise_signal(9)")
    assert result.returncode == -signal.SIGKILL
    assert old.read_bytes() == b"old"
    assert [file.path for file in list_files(old.parent)] == [str(old)]
    assert len(os.listdir(old.parent)) == 2
    write(old, b"new")
    assert os.listdir(old.parent) == ["out"]


def test_writing_many_files_does_not_list_their_folder_for_each(tmp_path, monkeypatch):
    listed, listdir = [], os.listdir
    monkeypatch.setattr(os, "listdir", lambda folder: listed.append(folder) or listdir(folder))
    for number in range(20):
        write(tmp_path / str(number), b"new")
    assert 1 <= len(listed) <= 2


def test_a_living_writer_keeps_its_file(old):
    with atomic_write(old) as file:
        file.write(b"slow")
        file.flush()
        write(old, b"quick")
    assert old.read_bytes() == b"slow"


def test_a_leftover_that_may_be_another_outputs_is_named(tmp_path):
    leftover = tmp_path / temporary_name("n" * 40 + "1")
    leftover.write_bytes(b"half")
    os.utime(leftover, (0, 0))
    with pytest.warns(BwtxWarning, match="bwtx-partial: seems to be left by a process"):
        write(tmp_path / ("n" * 40 + "2"), b"new")
    assert leftover.exists()


def test_running_out_of_room_leaves_the_old_file(old):
    result = run_writer(
        old, "resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9)); file.write(b'x' * 99)"
    )
    assert f"BwtxError: {old}: File too large" in result.stderr
    assert old.read_bytes() == b"old"
    assert os.listdir(old.parent) == ["out"]


def test_a_link_is_followed(old):
    link = old.with_name("link")
    link.symlink_to(old)
    write(link, b"new")
    assert link.is_symlink()
    assert old.read_bytes() == b"new"


def test_a_fifo_is_written_through(tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    reader = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
    check_output(fifo, [fifo])
    write(fifo, b"data")
    assert os.read(reader, 9) == b"data"
    assert fifo.is_fifo()
    os.close(reader)


def test_a_dash_is_standard_output(capfdbinary):
    write("-", b"\0\xff")
    assert capfdbinary.readouterr().out == b"\0\xff"


def test_unbuffered_standard_output_cannot_lose_the_end_of_a_write(old):
    script = (
        "import resource\nfrom bwtx.io.write.atomic import atomic_write\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))\n"
        "with atomic_write('-') as file: file.write(bytes(99))"
    )
    with old.open("wb") as out:
        command = [sys.executable, "-u", "-c", script]
        result = subprocess.run(command, stdout=out, stderr=subprocess.PIPE)
    assert b"BwtxError: standard output: File too large" in result.stderr


def test_the_longest_name_can_be_written(tmp_path):
    write(tmp_path / ("n" * 255), b"data")
    assert (tmp_path / ("n" * 255)).read_bytes() == b"data"


@pytest.mark.parametrize("alias", [os.symlink, os.link])
def test_an_input_is_refused_as_output_under_any_name(old, alias):
    alias(old, old.with_name("alias"))
    with pytest.raises(BwtxError, match="also an input"):
        check_output(old.with_name("alias"), ["missing", old])


@pytest.mark.parametrize(
    ("name", "reason"),
    [("a/b", "does not exist"), (".", "is a folder"), ("out/x", "Not a directory"), ("\0", "path")],
)
def test_an_impossible_output_is_refused_early(old, name, reason):
    with pytest.raises(BwtxError, match=reason):
        check_output(old.parent / name)


def test_checking_an_output_writes_nothing(tmp_path):
    check_output(tmp_path / "new")
    check_output(tmp_path, folder=True)
    assert os.listdir(tmp_path) == []
