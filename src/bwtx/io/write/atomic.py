"""Writing a file so that a crash, Ctrl-C or a full disk leaves the old one whole."""

import fcntl
import io
import os
import re
import stat
import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import BinaryIO

from bwtx._blocking import may_block, waiting_writer
from bwtx.errors import BwtxError, BwtxWarning
from bwtx.io.paths import STANDARD_STREAM, PathLike, as_path, input_label, is_stream, naming_errors
from bwtx.io.write.access import copy_access

TEMPORARY_SUFFIX = ".bwtx-partial"
_STEM = 40  # Characters of a name that its temporary name keeps.
_IDLE_SECONDS, _LISTING_SECONDS = 3600, 60


@contextmanager
def atomic_write(path: PathLike, *, like: str | int | None = None) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error.

    It is open to those who can use `like`, a path or a descriptor; by default, the old file.
    `-` is standard output. Devices and pipes are written through, and a symbolic link is followed.
    """
    path = as_path(path)
    if path == STANDARD_STREAM:
        if sys.stdout is None:
            raise BwtxError("standard output is closed")
        with naming_errors("standard output"), _writing_through(sys.stdout.buffer) as out:
            yield out
        return
    with naming_errors(path):
        if is_stream(path):
            with open(path, "ab") as file, _writing_through(file) as out:
                yield out
            return
        target = _target(path)
        _clear_leftovers(target)
        temporary = temporary_name(target)
        if like is None and os.path.exists(target):
            like = target
        # Whoever opened it before its access is set could go on reading it.
        opener = partial(os.open, mode=0o666 if like is None else 0o600)
        try:
            with open(temporary, "xb", opener=opener) as file:
                with suppress(OSError):  # Shows that its writer is alive.
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if like is not None:
                    copy_access(like, file.fileno())
                yield file
                file.flush()
                os.fsync(file.fileno())
                os.replace(temporary, target)
        except BaseException:
            with suppress(OSError):
                os.unlink(temporary)
            raise
        sync_folder(os.path.dirname(target))


def check_output(path: PathLike, inputs: Iterable[PathLike] = (), *, folder: bool = False) -> None:
    """Refuse, before any work, an output that cannot be written or that is one of the inputs.

    With `folder`, the output may be an existing folder.
    """
    path = as_path(path)
    if is_stream(path):
        _check_stream(path, inputs)
        return
    with naming_errors(path):
        target = os.path.realpath(path) if folder else _target(path)
        if os.path.exists(target) and _among(os.stat(target), inputs):
            raise BwtxError(f"{path}: the output is also an input; choose another name")
        probe = temporary_name(os.path.join(target, "probe") if os.path.isdir(target) else target)
        if not os.path.exists(os.path.dirname(probe)):
            raise BwtxError(f"{path}: the folder {os.path.dirname(probe)} does not exist")
        with open(probe, "xb"):
            os.unlink(probe)


def temporary_name(path: str) -> str:
    """An unused hidden name beside `path`. Folders of input are read without such files."""
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{name[:_STEM]}.{os.urandom(6).hex()}{TEMPORARY_SUFFIX}")


def temporaries_of(path: str) -> tuple[list[str], bool]:
    """The files with such names, and whether it is sure that they were meant for `path`."""
    folder, name = os.path.split(path)
    form = re.escape(f".{name[:_STEM]}.") + "[0-9a-f]{12}" + re.escape(TEMPORARY_SUFFIX)
    found = [
        os.path.join(folder, each) for each in _temporaries_in(folder) if re.fullmatch(form, each)
    ]
    return found, len(name) < _STEM


def sync_folder(folder: PathLike) -> None:
    """Make a rename inside `folder` durable, where the file system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _temporaries_in(folder: str) -> list[str]:
    try:
        return [name for name in os.listdir(folder) if name.endswith(TEMPORARY_SUFFIX)]
    except OSError:
        return []


@lru_cache(64)
def _lately_in(folder: str, _period: int) -> str:
    """Writing every file of a large folder must not list it each time."""
    return "/".join(_temporaries_in(folder))


def _clear_leftovers(path: str) -> None:
    """Delete what killed writers of `path` left, or name it if that is not sure to be safe."""
    folder, name = os.path.split(path)
    if f".{name[:_STEM]}." not in _lately_in(folder, int(time.monotonic()) // _LISTING_SECONDS):
        return
    temporaries, are_its_own = temporaries_of(path)
    for temporary in temporaries:
        with suppress(OSError):
            status = os.lstat(temporary)
            is_idle = time.time() - status.st_mtime > _IDLE_SECONDS
            # An empty one may be about to be locked.
            if not stat.S_ISREG(status.st_mode) or not (status.st_size or is_idle):
                continue
            if not _clear(temporary, are_its_own) and is_idle:
                advice = "seems to be left by a process that was killed; if so, delete it"
                warnings.warn(f"{temporary}: {advice}", BwtxWarning, 2)


def _clear(temporary: str, may_delete: bool) -> bool:
    """Whether it has a living writer, or is now gone."""
    try:
        with open(temporary, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            if may_delete:  # Another output's writer may be on a machine whose locks do not show.
                os.unlink(temporary)
    except OSError as error:
        return isinstance(error, BlockingIOError | FileNotFoundError)
    return may_delete


@contextmanager
def _writing_through(file: BinaryIO) -> Iterator[BinaryIO]:
    # Under PYTHONUNBUFFERED it is a raw file, whose `write` may take only part of what it is given.
    if not may_block(file) and not isinstance(file, io.FileIO):
        yield file
        file.flush()
        return
    with waiting_writer(file) as out:
        try:
            yield out
        except KeyboardInterrupt:
            out.raw.close()  # Drops what is buffered: the reader may never take it.
            raise


def _check_stream(path: str, inputs: Iterable[PathLike]) -> None:
    """The shell may have opened an input as the output: `-o /dev/stdout >> input`."""
    try:
        status = os.fstat(1) if path == STANDARD_STREAM else os.stat(path)
    except OSError:
        return
    if stat.S_ISREG(status.st_mode) and (source := _among(status, inputs)):
        output = "standard output" if path == STANDARD_STREAM else path
        raise BwtxError(f"{input_label(source)}: {output} is this same file")


def _target(path: str) -> str:
    if path.endswith(os.sep) or os.path.isdir(path):
        raise BwtxError(f"{path}: is a folder; name a file to write")
    return os.path.realpath(path)


def _among(status: os.stat_result, inputs: Iterable[PathLike]) -> PathLike | None:
    for source in inputs:
        with suppress(OSError):
            found = os.fstat(0) if as_path(source) == STANDARD_STREAM else os.stat(source)
            if os.path.samestat(status, found):
                return source
    return None
