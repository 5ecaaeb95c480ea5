"""Joining shards without their original files: their text is read back, and indexed as one."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, compress, groupby, repeat
from operator import itemgetter

from bwtx._threads import thread_count
from bwtx.errors import MemoryLimitError
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.options import WIDEST_SAMPLE_GAP, Options
from bwtx.index.construct.shards import build_shards
from bwtx.index.keywords import OrderingChoice
from bwtx.index.layouts.interface import Progress
from bwtx.index.query.extracting import TABLE_ROOM, extract_everything
from bwtx.index.store.collection import Collection
from bwtx.index.store.manifest import SHARD_NAME, Entry
from bwtx.index.store.publishing import Destination, write_shard
from bwtx.index.store.shard import Shard
from bwtx.io.read.documents import Document
from bwtx.orderings import Lexicographic

# Adding leaves each shard over this many times as long as all those after it together.
GROWTH = 4


def merged_shards(
    shards: list[Shard], options: Options, kept: Iterable[bool] | None = None
) -> Iterator[Shard]:
    """One shard with the `kept` documents of these, or one for each `options.shard_size`."""
    for shard in shards:
        shard.check_checksum()  # Damage must not be sealed into the result.
        shard.drop_pages()
    joined = Collection(shards)
    threads, keep_case = thread_count(options.threads), not joined.has_upper_cased
    options = _keeping_strands(joined, options)
    del joined
    room = min(TABLE_ROOM, Budget(options.memory_left()).room() // 4)
    documents = chain.from_iterable(_documents(shard, threads, room) for shard in shards)
    chosen = documents if kept is None else compress(documents, kept)
    progress = options.progress and _with_length(options.progress, sum(s.length for s in shards))
    return build_shards(chosen, replace(options, progress=progress).keeping_case(keep_case))


def options_for_adding(old: Collection, options: Options) -> Options:
    """Both strands go on, and so does the last shard's sample gap unless one is given."""
    options = _keeping_strands(old, options)
    if options.sample_gap is not None:
        return options
    return replace(options, sample_gap=_sample_gap(old.shards[-1]))


def options_like(shard: Shard, options: Options) -> Options:
    """With what was asked of the shard in place of the choices that `options` makes."""
    return replace(
        options,
        ordering=_ordering(shard),
        layout=_layout(shard),
        sample_gap=_sample_gap(shard),
        both_strands=bool(shard.facts.get("both_strands")),
        shard_size=None,
    )


def entries_after_adding(
    old: Collection, added: list[Entry], destination: Destination, options: Options
) -> list[Entry]:
    """What the index is to list: its shards and the added ones, with the last small ones joined."""
    entries = [*map(destination.adopt, old.shards), *added]
    if len(old.shards) == 1:
        return entries
    shards = [*old.shards, *destination.open(added)]
    most = shard_size = options.shard_size or _shard_size(shards)
    joining = replace(options, shard_size=None).for_shard("joining small shards")
    while len(last := _worth_joining(shards, most, options)) > 1:
        try:
            (shard,) = merged_shards(last, joining)
        except MemoryLimitError:  # They are as good apart, only larger. Fewer of them may fit.
            most = sum(shard.length for shard in last) // 2
        else:
            shard.facts["shard_size"] = shard_size
            return [*entries[: -len(last)], write_shard(shard, destination.folder())]
    return entries


def _keeping_strands(old: Collection, options: Options) -> Options:
    if not (options.both_strands or old.both_strands):
        return options
    _ = old.complement  # Refuses, before any work, what has only one.
    return replace(options, both_strands=True)


def _worth_joining(shards: list[Shard], most: int | None, options: Options) -> list[Shard]:
    """The last shard, and those before it that are too short to stay apart."""
    first, length = len(shards) - 1, shards[-1].length
    while first and shards[first - 1].length <= GROWTH * length:
        length += shards[first - 1].length
        if (most and length > most) or not _is_built_alike(shards[first - 1], options):
            break
        first -= 1
    return shards[first:]


def _with_length(progress: Progress, length: int) -> Progress:
    """Unlike that of files, the length of this input is known before it is read."""
    return lambda stage, done, total: progress(stage, done, length if stage == "reading" else total)


def _documents(shard: Shard, threads: int, room: int) -> Iterator[Document]:
    table = shard.documents
    formats = chain.from_iterable(repeat(name, times) for name, times in shard.facts["formats"])
    texts = groupby(extract_everything(Collection([shard]), threads, room), itemgetter(0))
    for name, header, format, file, (_, parts) in zip(
        table.stored_names(), table.headers(), formats, table.files(), texts, strict=True
    ):
        yield Document(name, header, format, map(itemgetter(1), parts), file)
    table.forget()
    shard.drop_pages()


def _shard_size(shards: list[Shard]) -> int | None:
    """The size that the index was last cut to. Files of version 1 show it only by their lengths."""
    for shard in reversed(shards):
        if type(size := shard.facts.get("shard_size")) is int:
            return size
    names = (SHARD_NAME.fullmatch(os.path.basename(shard.path or "")) for shard in shards)
    cut = (shard.length for shard, name in zip(shards, names, strict=True) if name and name[1])
    return max(cut, default=None)


def _ordering(shard: Shard) -> OrderingChoice:
    """The one that was asked for. A tuned one holds some of the text, so it is never passed on."""
    asked, was_tuned = shard.facts.get("ordering_asked"), shard.facts["bwt_runs"] is not None
    if asked == "tuned":
        return "tuned"
    # A file without that key shows a given ordering only by not being the BWT's.
    is_given = asked == "given" or not (was_tuned or shard.ordering == Lexicographic())
    return shard.ordering if is_given else "auto"


def _layout(shard: Shard) -> str:
    return str(shard.facts["layout"]) if shard.facts.get("layout_was_given") else "auto"


def _sample_gap(shard: Shard) -> int | None:
    """The one that was asked for, if any was."""
    gap = shard.facts.get("sample_gap")
    return gap if type(gap) is int and 0 <= gap <= WIDEST_SAMPLE_GAP else None


def _is_built_alike(shard: Shard, options: Options) -> bool:
    """Whether joining keeps what was asked of the shard: an ordering, a layout or a gap."""
    ordering = _ordering(shard)
    alike = ("auto", "tuned", shard.ordering) if ordering == "auto" else (ordering,)
    return (
        options.ordering in alike
        and _layout(shard) in ("auto", options.layout)
        and _sample_gap(shard) == options.sample_gap
    )
