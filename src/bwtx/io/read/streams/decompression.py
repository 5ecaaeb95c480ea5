"""A file as a stream of blocks, decompressed if its first bytes say so."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any, BinaryIO, Literal, NamedTuple

from bwtx.errors import BwtxError, BwtxWarning, MemoryLimitError
from bwtx.io.paths import PathLike, as_path, input_label, open_input

BLOCK_SIZE = 1 << 18
_WINDOW_STEP = 1 << 21  # How much a window may grow between two looks at the memory.


class Compression(NamedTuple):
    name: str
    code: Literal["gz", "bz2", "xz", "zst"]
    magic: bytes
    signature: bytes  # A pattern strict enough to trust whatever the file is called.


_COMPRESSIONS = (
    Compression("gzip", "gz", b"\x1f\x8b", rb"\x1f\x8b\x08"),
    Compression("bzip2", "bz2", b"BZh", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    Compression("xz", "xz", b"\xfd7zXZ\0", rb"\xfd7zXZ\0"),
    Compression("zstd", "zst", b"\x28\xb5\x2f\xfd", rb"\x28\xb5\x2f\xfd|[P-_]\x2a\x4d\x18"),
)
_ANY_SIGNATURE = re.compile(b"|".join(each.signature for each in _COMPRESSIONS))
COMPRESSED_SUFFIXES = (".gz", ".bgz", ".bgzf", ".bz2", ".xz", ".zst", ".zstd")
# bgzip writes many small gzip members, and an empty one last to show that none is missing.
_BGZIP_START = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_BGZIP_END = b"BC\x02\0\x1b\0\x03" + bytes(9)


def compression_of(start: bytes, path: str) -> Compression | None:
    """How a file that starts with these bytes is compressed."""
    if not _ANY_SIGNATURE.match(start) and not path.endswith(COMPRESSED_SUFFIXES):
        return None  # Quickly, since a source tree asks for every file.
    for compression in _COMPRESSIONS:
        # With the name to go by, even a file cut off inside its signature is recognised.
        named = path.endswith("." + compression.code)
        if re.match(compression.signature, start) or (
            named and compression.magic.startswith(start[: len(compression.magic)])
        ):
            return compression
    return None


def read_blocks(path: PathLike) -> Iterator[bytes]:
    """The contents of a file, or of standard input for `-`. Only the last block is short."""
    first, blocks = peek(stored_blocks(path))
    compression = compression_of(first, as_path(path))
    if compression is not None:
        blocks = in_blocks(decompress(blocks, compression, input_label(path)))
    yield from blocks


def stored_blocks(path: PathLike) -> Iterator[bytes]:
    """Like `read_blocks`, but nothing is decompressed."""
    with open_input(path) as file:
        for block in blocks_of(file):
            yield block
            if len(block) < BLOCK_SIZE:  # A terminal would wait for a second Ctrl-D.
                return


def decompress(blocks: Iterator[bytes], compression: Compression, label: str) -> Iterator[bytes]:
    """In pieces of up to a block, each as soon as it is known."""
    first, blocks = peek(blocks)
    tail = bytearray()
    yield from _decompress(_keeping_tail(blocks, tail), compression, label, empty=not first)
    if _BGZIP_START.match(first) and tail != _BGZIP_END:
        warnings.warn(f"{label}: may be truncated: it lacks bgzip's end marker", BwtxWarning, 2)


def minding_window(
    pieces: Iterator[bytes], compression: Compression, label: str, reserve: Callable[[int], None]
) -> Iterator[bytes]:
    """What `decompress` gives, within a memory limit.

    A decoder's window takes memory only as it fills, so the size in a header would often be too
    much to ask for. It fills also while its output is skipped, when nothing else looks at memory.
    """
    done = 0
    for piece in pieces:
        done += len(piece)
        if compression.code in ("xz", "zst") and done % _WINDOW_STEP < len(piece):
            try:
                reserve(0)
            except MemoryLimitError as error:
                raise MemoryLimitError(
                    f"{label}: its {compression.name} window counts against --max-memory, unless "
                    f"it is decompressed first: {error}"
                ) from None
        yield piece


def in_blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes, in blocks of which only the last is short."""
    return blocks_of(_as_file(pieces))


def read_range(path: PathLike, start: int, stop: int) -> Iterator[bytes]:
    """The bytes [start, stop) of a file, as they are."""
    with open_input(path) as file:
        file.seek(start)
        while start < stop:
            block = file.read(min(BLOCK_SIZE, stop - start))
            if not block:
                raise BwtxError(f"{path}: became shorter while it was being read")
            start += len(block)
            yield block


def peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first block, and a stream that still starts with it."""
    first = next(blocks, b"")
    return first, chain([first] if first else [], blocks)


def blocks_of(file: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    return iter(partial(file.read, BLOCK_SIZE), b"")


def _keeping_tail(blocks: Iterator[bytes], tail: bytearray) -> Iterator[bytes]:
    for block in blocks:
        tail += block[-len(_BGZIP_END) :]
        del tail[: -len(_BGZIP_END)]
        yield block


def _decompress(
    blocks: Iterator[bytes], compression: Compression, label: str, *, empty: bool
) -> Iterator[bytes]:
    try:
        if empty:
            raise EOFError
        if compression.code in ("bz2", "xz"):
            yield from _decompress_streams(blocks, compression.code)
            return
        from xopen import xopen

        with xopen(_as_file(blocks), "rb", threads=0, format=compression.code) as file:
            # Short first reads show what a file holds, even if it is damaged soon after.
            for size in [16, 496] + [512] * 15:
                yield file.read1(size)  # type: ignore[attr-defined]
            yield from iter(partial(file.read1, BLOCK_SIZE), b"")  # type: ignore[attr-defined]
    except EOFError:
        raise BwtxError(f"{label}: truncated: its {compression.name} data ends too soon") from None
    except (BwtxError, BwtxWarning, MemoryError):
        raise
    except Exception as error:  # Each library that may do the work has error classes of its own.
        if "not enough memory" in str(error):
            raise BwtxError(
                f"{label}: its {compression.name} window, of up to 2 GiB with --long, is more than "
                "the system or `ulimit` allows; decompress it first"
            ) from None
        raise BwtxError(f"{label}: damaged {compression.name} data: {error}") from None


def _decompress_streams(blocks: Iterator[bytes], code: str) -> Iterator[bytes]:
    # `bz2.open` and `lzma.open` stop without a word at a damaged or padded second stream.
    import bz2
    import lzma

    decoder: bz2.BZ2Decompressor | lzma.LZMADecompressor | None = None
    for data in blocks:
        while data := data if decoder else data.lstrip(b"\0"):
            decoder = decoder or (
                bz2.BZ2Decompressor() if code == "bz2" else lzma.LZMADecompressor()
            )
            yield decoder.decompress(data, BLOCK_SIZE)
            while not decoder.eof and not decoder.needs_input:
                yield decoder.decompress(b"", BLOCK_SIZE)
            data = decoder.unused_data
            if decoder.eof:
                decoder = None
    if decoder:
        raise EOFError


def _as_file(blocks: Iterable[bytes]) -> BinaryIO:
    return io.BufferedReader(BlockFile(blocks))


class BlockFile(io.RawIOBase):
    """Blocks behind the interface of a file."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size
