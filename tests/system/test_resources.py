"""Threads, open files and memory, when the system has few to give."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from bwtx import BwtxWarning, Index, _memory, _threads
from bwtx.index.construct import shards
from bwtx.index.store.opening import companion

GIB = 1 << 30


def output_of(script, *arguments):
    result = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def write_system(root, group_files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in group_files.items()}
    files["proc/self/cgroup"] = "3:cpu,cpuacct:/\n2:memory:/\n0::/job\n"
    files["proc/meminfo"] = f"MemTotal: {16 << 20} kB\nMemAvailable:   {6 << 20} kB\n"
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(str(text))


def test_a_thread_may_outlive_the_main_one():
    script = """
import threading, bwtx
index = bwtx.Index.build("GATTACA" * 100)
def late():
    threading.main_thread().join()
    print(index.count_many(["TAC"] * 200_000, threads=2).sum())
threading.Thread(target=late).start()
"""
    assert output_of(script) == b"20000000\n"


def test_an_abandoned_iterator_lets_the_process_end():
    script = "from bwtx._threads import *; it = map_in_order(abs, range(99), 2); print(next(it))"
    assert output_of(script) == b"0\n"


def test_ctrl_c_at_any_moment_leaves_no_lock_held():
    script = """
import faulthandler, os, random, signal
from bwtx._threads import map_in_order
signal.signal(signal.SIGALRM, signal.default_int_handler)
rng, interrupted = random.Random(0), 0
for _ in range(1500):
    faulthandler.dump_traceback_later(60, exit=True)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.0001 + 0.002 * rng.random())
        for _ in range(200):
            list(map_in_order(lambda _: sum(range(300)), range(8), 2))
        signal.setitimer(signal.ITIMER_REAL, 0)
    except (KeyboardInterrupt, RuntimeError):  # The second from inside `threading`.
        interrupted += 1
os._exit(0 if interrupted > 1000 else 2)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize("allowed", [0, 1, 9])
def test_work_goes_on_with_the_threads_that_can_be_had(allowed, monkeypatch):
    start, started, done = threading.Thread.start, [], []

    def start_some(thread):
        if len(started) == allowed:
            raise RuntimeError("can't start new thread")
        started.append(thread)
        start(thread)

    def work(item):
        done.append(item)
        return 1 // (50 - item) + item

    monkeypatch.setattr(threading.Thread, "start", start_some)
    assert list(_threads.map_in_order(work, range(49), 3)) == sorted(done) == list(range(49))
    assert _threads.interruptible(lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        list(_threads.map_in_order(work, range(99), 3))
    assert bool(started) == bool(allowed)
    assert not any(thread.is_alive() for thread in started)


def test_the_soft_limit_on_files_is_raised(tmp_path):
    Index.build(["text"] * 40, "auto", "plain", shard_size=4).save(tmp_path / "x")
    script = """
import resource, sys, bwtx
resource.setrlimit(resource.RLIMIT_NOFILE, (32, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
print(bwtx.Index.add(sys.argv[1], "text").count("text"))
"""
    assert output_of(script, tmp_path / "x") == b"41\n"


def test_tidying_cannot_fail_a_change_that_is_published(tmp_path, monkeypatch):
    Index.build(["abcd", "efgh"], shard_size=4).save(tmp_path / "x")
    before, listdir, failed = (tmp_path / "x/manifest.json").read_bytes(), os.listdir, []

    def failing_after_the_commit(path):
        if (tmp_path / "x/manifest.json").read_bytes() != before:
            failed.append(path)
            raise OSError("Too many open files")
        return listdir(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "listdir", failing_after_the_commit)
        Index.build("new").save(tmp_path / "x")
    assert failed
    assert Index.open(tmp_path / "x").extract(0) == b"new"


@pytest.mark.parametrize(
    ("files", "left"),
    [
        ({}, 6 * GIB),
        ({"memory.max": 4 * GIB, "memory.current": 3 * GIB}, GIB),
        ({"memory.max": 4 * GIB, "memory.current": 5 * GIB}, 0),
        ({"memory.max": 5 * GIB, "memory.high": 4 * GIB, "memory.current": 3 * GIB}, GIB),
        ({"memory.max": "max", "memory.current": 3 * GIB}, 6 * GIB),
        (
            {
                "memory.max": 4 * GIB,
                "memory.current": 4 * GIB,
                "memory.stat": f"anon {GIB}\ninactive_file {GIB}\nactive_file {2 * GIB}\n",
            },
            3 * GIB,
        ),
        (
            {
                "memory/memory.limit_in_bytes": 4 * GIB,
                "memory/memory.usage_in_bytes": 3 * GIB,
                "memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {GIB}\n",
            },
            2 * GIB,
        ),
    ],
)
def test_the_default_limit_is_what_is_left(tmp_path, monkeypatch, files, left):
    write_system(tmp_path, files)
    monkeypatch.setattr(_memory, "resident_memory", lambda: GIB)
    most = left + _memory.INTERPRETER
    assert most * 15 // 16 <= _memory.available_memory(tmp_path) <= most


@pytest.mark.parametrize(
    ("files", "threads"),
    [
        ({"job/cpu.max": "max 100000"}, 64),
        ({"job/cpu.max": "250000 100000"}, 3),
        ({"job/cpu.max": "800000 100000", "cpu.max": "5000 50000"}, 1),
        ({"job/cpu.max": "9900000 100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 50000}, 4),
        ({"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 50000}, 64),
    ],
)
def test_the_default_threads_keep_to_a_quota(tmp_path, monkeypatch, force, files, threads):
    write_system(tmp_path, files)
    force(system_root=tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (_threads.thread_count(None), _threads.thread_count(9)) == (threads, 9)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("limit", "field"), [("RLIMIT_AS", "VmSize:"), ("RLIMIT_DATA", "VmData:")])
def test_a_build_keeps_within_ulimit(limit, field):
    script = f"""
import resource, numpy as np, bwtx
text = np.random.default_rng(0).integers(65, 69, 12_000_000, np.uint8).tobytes()
bwtx.Index.build("GATTACA")
most = (int(open("/proc/self/status").read().split("{field}")[1].split()[0]) << 10) + (128 << 20)
resource.setrlimit(resource.{limit}, (most, most))
print(bwtx.Index.build(text).count(text[:30]))
"""
    assert output_of(script) == b"1\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_zstd_window_beyond_ulimit_is_not_called_damage(tmp_path):
    (tmp_path / "a.zst").write_bytes(b"\x28\xb5\x2f\xfd\0\xa8\x09\0\0A")  # As with --long=31.
    script = """
import resource, sys, bwtx.index.api
most = (int(open("/proc/self/status").read().split("VmSize:")[1].split()[0]) << 10) + (1 << 30)
resource.setrlimit(resource.RLIMIT_AS, (most, most))
try:
    bwtx.Index.from_files(sys.argv[1])
except bwtx.BwtxError as error:
    print(error)
"""
    assert b"its zstd window" in output_of(script, tmp_path / "a.zst")


def test_the_default_limit_is_most_of_what_ulimit_leaves(tmp_path, monkeypatch):
    write_system(tmp_path, {})
    monkeypatch.setattr(_memory, "resident_memory", lambda: 0)
    monkeypatch.setattr(_memory, "address_space_left", lambda: 4 * GIB)
    assert _memory.available_memory(tmp_path) == 3 * GIB


def test_a_build_that_the_system_refuses_starts_over_in_shards(tmp_path, monkeypatch):
    assemble = shards._assemble

    def refusing(built, seen, *rest):
        if seen.table.count > 2:
            raise MemoryError
        return assemble(built, seen, *rest)

    monkeypatch.setattr(shards, "_assemble", refusing)
    (tmp_path / "in").write_text(("GATTACA" * 100_000 + "\n") * 4)
    with pytest.warns(BwtxWarning, match="so it is sharded"):
        index = Index.from_files(tmp_path / "in", format="lines", output=tmp_path / "x")
    assert index.count("GATTACA") == 400_000


@pytest.mark.parametrize("leftover", ["file", "link", "folder"])
def test_what_a_killed_writer_left_does_not_block_the_next(tmp_path, leftover):
    Index.build("old").save(tmp_path / "x")
    staging = Path(companion(str(tmp_path / "x"), "staging"))
    if leftover == "link":
        staging.symlink_to("nowhere")
    elif leftover == "file":
        staging.write_bytes((tmp_path / "x").read_bytes())
    else:
        Index.build(["abcd", "efgh"], shard_size=4).save(staging)
    index = Index.add(tmp_path / "x", "new")
    assert [text for _, text in index.extract_all()] == [b"old", b"new"]
    assert os.listdir(tmp_path) == ["x"]
