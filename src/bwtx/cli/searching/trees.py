"""Where `extract --into` writes. A name is anyone's to choose, so none is trusted."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, Self

import bwtx
from bwtx._buffers import as_bytes
from bwtx.errors import BwtxError, BwtxWarning, and_more
from bwtx.io.paths import naming_errors
from bwtx.io.read.formats.detection import format_by_name
from bwtx.io.read.streams.decompression import COMPRESSED_SUFFIXES, compression_of
from bwtx.io.write.atomic import temporary_name

_FOLDER = os.O_RDONLY | os.O_DIRECTORY


class Tree:
    """The files for some documents under a folder. Nothing is replaced, and no link is followed."""

    def __init__(self, index: "bwtx.Index", folder: str, documents: list[int]) -> None:
        self._folder = folder
        self._unpacked: list[str] = []
        self.path_of = _paths(index, documents)
        paths = set(self.path_of.values())
        for path in sorted(paths):
            if os.path.lexists(target := os.path.join(folder, path)):
                raise BwtxError(f"{target}: exists already; name another folder")
            while path := os.path.dirname(path):
                if path in paths:
                    raise BwtxError(f"{path}: would be both a file and a folder")

    def __enter__(self) -> Self:
        with naming_errors(self._folder):
            os.makedirs(self._folder, exist_ok=True)
            self._root = os.open(self._folder, _FOLDER)
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        os.close(self._root)
        if self._unpacked and not failure:
            warnings.warn(
                f"{self._unpacked[0]}: is not compressed{and_more(len(self._unpacked))}; "
                "an index keeps the bytes of compressed files only if built with --no-unpack",
                BwtxWarning,
                2,
            )

    @contextmanager
    def create(self, path: str) -> Iterator[BinaryIO]:
        """A file that appears only once it is whole."""
        shown = os.path.join(self._folder, path)
        with naming_errors(shown), self._entering(os.path.dirname(path)) as folder:
            temporary = temporary_name(name := os.path.basename(path))
            descriptor = os.open(
                temporary, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666, dir_fd=folder
            )
            try:
                with open(descriptor, "wb") as file:
                    yield file
                    file.flush()
                    start = os.pread(descriptor, 16, 0)
                # Where case does not count, two of our own names may be one file.
                with suppress(FileNotFoundError):
                    os.stat(name, dir_fd=folder, follow_symlinks=False)
                    raise BwtxError(f"{shown}: exists already")
                os.rename(temporary, name, src_dir_fd=folder, dst_dir_fd=folder)
            except BaseException:
                with suppress(OSError):
                    os.unlink(temporary, dir_fd=folder)
                raise
        if name.endswith(COMPRESSED_SUFFIXES) and not compression_of(start, name):
            self._unpacked.append(shown)

    @contextmanager
    def _entering(self, path: str) -> Iterator[int]:
        folder = os.dup(self._root)
        try:
            for name in filter(None, path.split("/")):
                with suppress(FileExistsError):
                    os.mkdir(name, dir_fd=folder)
                above, folder = folder, os.open(name, _FOLDER | os.O_NOFOLLOW, dir_fd=folder)
                os.close(above)
            yield folder
        finally:
            os.close(folder)


def _paths(index: "bwtx.Index", documents: list[int]) -> dict[int, str]:
    """Records and lines that follow one another from one file go back into one."""
    names, files, formats = index.names, index.files, index.formats
    paths: dict[int, str] = {}
    taken: set[str] = set()
    last, path = None, ""
    for document in documents:
        name, file, format = names[document], files[document], formats[document]
        if format == "raw":
            source = name
        elif format == "lines":
            source = _unpacked_name(file or name.rpartition(":")[0])
        elif format == "rows":  # Only some of their fields are left.
            source = _unpacked_name(file or name) + ".txt"
        else:
            source = _unpacked_name(file or name)
            source += ".fa" * (format_by_name(source) != "fasta")
        if (source, file) != last or format == "raw":
            last, path, copy = (source, file), (wanted := _inside(source)), 1
            while path in taken:
                path = f"{wanted}#{(copy := copy + 1)}"
            taken.add(path)
        paths[document] = path
    return paths


def _unpacked_name(file: str) -> str:
    stem, suffix = os.path.splitext(file)
    return stem if suffix in COMPRESSED_SUFFIXES else file


def _inside(name: str) -> str:
    """A relative path without `..`, as tar makes one."""
    path = os.fsdecode(as_bytes(name, "a document's name")).replace("\0", "_")
    return os.path.normpath("/" + path).lstrip("/") or "unnamed"
