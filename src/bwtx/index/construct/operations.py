"""What building, adding and merging do, from their arguments to a collection that is ready."""

import os
import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import partial
from math import inf
from typing import Any

import numpy as np

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError, BwtxWarning, MemoryLimitError
from bwtx.index.cluster.client import Cluster
from bwtx.index.construct import removal
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.combining import entries_after_adding, merged_shards, options_for_adding
from bwtx.index.construct.diagnostics import warn_after_build
from bwtx.index.construct.history.update import Update
from bwtx.index.construct.history.writer import merged_history
from bwtx.index.construct.options import Options
from bwtx.index.construct.resuming import build_parts, build_versions, with_smaller_shards
from bwtx.index.construct.shards import TooLargeError, build_shard, build_shards, given_documents
from bwtx.index.construct.version_order import warn_of_version_order
from bwtx.index.store.collection import Collection
from bwtx.index.store.history.graph import History
from bwtx.index.store.history.parts import last_shard_with
from bwtx.index.store.manifest import Entry
from bwtx.index.store.opening import open_collection, open_sparingly
from bwtx.index.store.publishing import Destination, claim, write_shard
from bwtx.index.store.shard import Shard
from bwtx.io.paths import PathLike, make_room_for_files
from bwtx.io.read.documents import Document, read_documents
from bwtx.io.read.files.folders import as_paths
from bwtx.io.read.files.survey import Survey
from bwtx.io.read.parts import can_plan
from bwtx.io.write.atomic import check_output

CLUSTER_SHARD_SIZE = 1 << 30  # When a scheduler is given and a shard size is not.
_IN_MEMORY_REMEDY = "build from files with an output path, which makes shards that fit"
_SHORT_COMMAND = 8  # Inputs.


def build_from_documents(documents: object, **keywords: Any) -> Collection:
    options = Options.of(**keywords)
    with _advising(_IN_MEMORY_REMEDY):
        return _finished(Collection(build_shards(given_documents(documents), options)), options)


def build_from_files(
    paths: PathLike | Iterable[PathLike], output: str | None, **keywords: Any
) -> Collection:
    options, inputs = Options.of(**keywords), as_paths(paths)
    sources = [os.path.realpath(path) for path in inputs]
    survey = _survey(inputs, options, ["index", "-o", output or "INDEX"])
    if output is None:
        if options.scheduler is not None:
            raise BwtxError("a build on a cluster needs an output path for its workers to write to")
        with _advising(_IN_MEMORY_REMEDY):
            documents = read_documents(inputs, **_settings(options, survey))
            collection = Collection(build_shards(documents, options), sources=sources)
        return _finished(collection, options, survey=survey)

    sharded = options.shard_size is not None or options.scheduler is not None
    check_output(output, inputs, folder=sharded or os.path.isdir(output))
    with claim(output, sharded=sharded, sources=sources, progress=options.progress) as destination:
        built = _build_files(inputs, options, destination, survey)
        return _publish(built, destination, options, survey=survey)


def add_documents(path: str, documents: object, verify: bool, **keywords: Any) -> Collection:
    options = Options.of(**keywords)
    with _appending(path, options, verify) as (destination, old):
        options = options_for_adding(old, options)
        with _advising("set a shard size"):
            shards = build_shards(given_documents(documents, old.count), options)
            added = _write_each(shards, destination)
        entries = entries_after_adding(old, added, destination, options)
        return _publish(entries, destination, options, old)


def add_files(
    path: str, paths: PathLike | Iterable[PathLike], verify: bool, replacing: bool, **keywords: Any
) -> Collection:
    options, inputs = Options.of(**keywords), as_paths(paths)
    check_output(path, inputs, folder=True)
    if replacing and not can_plan(inputs):
        raise BwtxError("--replace needs files: a pipe has no name to know its documents by")
    with _appending(path, options, verify) as (destination, old):
        options = options_for_adding(old, options)
        if keywords.get("keep_case") is None:
            options = options.keeping_case(old.has_sequences and not old.has_upper_cased)
        survey = _survey(inputs, options, ["add", path])
        built = _build_files(inputs, options, destination, survey)
        added = _write_each([built], destination) if isinstance(built, Shard) else built
        del built
        gone, left = np.empty(0, np.int64), old
        if replacing:
            gone = removal.replaced_documents(old, inputs, options.reading, destination.open(added))
            left = _left_without(old, gone, destination, options)
        if options.scheduler is None and left.count:
            entries = entries_after_adding(left, added, destination, options)
        else:
            entries = [*map(destination.adopt, left.shards), *added]
        history = old.history and old.history.without(gone)
        with _removing(old, gone, destination, options) as removed:
            new = _publish(entries, destination, options, left, survey, history)
        new.removed = removed
        return new


def remove_documents(
    path: str, names: object, file: object, verify: bool, **keywords: Any
) -> Collection:
    options = Options.of(**keywords)
    with _appending(path, options, verify) as (destination, old):
        destination.purge()  # A removal that was killed at its end is finished by running it again.
        gone = removal.chosen_documents(old, names, file)
        try:
            if os.path.isdir(path):
                left = _left_without(old, gone, destination, options)
                built: Shard | list[Entry] = [*map(destination.adopt, left.shards)]
            else:
                (built,) = removal.shards_without(old, gone, options)
            history = old.history and old.history.without(gone)
            with _removing(old, gone, destination, options) as removed:
                new = _publish(built, destination, options, old, history=history)
        except BaseException:
            destination.purge()  # Nothing can resume from them, and the disk may be full.
            raise
        new.removed = removed
        return new


def build_from_git(repository: str, rev: object, output: str | None, **keywords: Any) -> Collection:
    options = Options.of(**keywords)
    if output is None:
        update = Update(repository, rev, options)
        with _advising(_IN_MEMORY_REMEDY):
            shards = list(build_shards(update.documents(), options))
        return _finished(Collection(_holding(update.history, shards)), options)
    sharded, sources = options.shard_size is not None, [os.path.realpath(repository)]
    with claim(output, sharded=sharded, sources=sources, progress=options.progress) as destination:
        update = Update(repository, rev, options)
        built = _build_versions(update, options, destination)
        return _publish(built, destination, options, history=update.history)


def add_git(path: str, repository: str, rev: object, verify: bool, **keywords: Any) -> Collection:
    options = Options.of(**keywords)
    with _appending(path, options, verify) as (destination, old):
        options = options_for_adding(old, options)
        update = Update(repository, rev, options, old)
        if update.has_documents:
            built = _build_versions(update, options, destination)
            added = _write_each([built], destination) if isinstance(built, Shard) else built
            del built
            entries = entries_after_adding(old, added, destination, options)
        elif (last := last_shard_with(update.history, old.shards, old)) is None:
            return old
        elif os.path.isdir(path):
            entries = [*map(destination.adopt, old.shards)]
        else:
            return _publish(last, destination, options, old, history=update.history)
        return _publish(entries, destination, options, old, history=update.history)


def merge_indexes(
    indexes: PathLike | Iterable[PathLike], output: str | None, verify: bool, **keywords: Any
) -> Collection:
    options, paths = Options.of(**keywords), as_paths(indexes)

    def merged() -> tuple[History | None, Iterator[Shard]]:
        opened = [open_sparingly(path, verify=verify) for path in paths]
        shards = [shard for each in opened for shard in each.shards]
        return merged_history(opened), merged_shards(shards, options)

    if not paths:
        raise BwtxError("no indexes were given")
    with _advising(_smaller_shards(options)):
        if output is None:
            history, shards = merged()
            return _finished(Collection(_holding(history, list(shards))), options)
        # The output is claimed before it is read as an input, so that no `add` is lost.
        sharded = options.shard_size is not None
        with claim(output, sharded=sharded, progress=options.progress) as destination:
            history, shards = merged()
            built = _write_each(shards, destination) if sharded else next(shards)
            del shards
            return _publish(built, destination, options, history=history)


def _survey(inputs: list[str], options: Options, command: list[str]) -> Survey:
    warn_of_version_order(inputs)
    shown = shlex.join(inputs) if len(inputs) <= _SHORT_COMMAND else "..."
    return Survey(f"bwtx {shlex.join(command)} {shown}", guesses=options.reading.format == "auto")


def _settings(options: Options, survey: Survey) -> dict[str, Any]:
    """The keywords of `read_documents` and `plan_parts`."""
    reserve = Budget(options.memory_left()).for_stage("reading the input")
    return {**asdict(options.reading), "survey": survey, "reserve": reserve}


def _build_files(
    inputs: list[str], options: Options, destination: Destination, survey: Survey
) -> Shard | list[Entry]:
    may_shrink = options.shard_size is None and can_plan(inputs)
    settings = {**_settings(options, survey), "skip": [destination.path]}
    documents = partial(read_documents, inputs, **settings)
    with ExitStack() as stack:
        cluster = None
        if options.scheduler is not None:
            if not can_plan(inputs):
                raise BwtxError("workers read their own input, so it cannot come from a pipe")
            cluster = stack.enter_context(Cluster(options.scheduler))
            options = replace(options, shard_size=options.shard_size or CLUSTER_SHARD_SIZE)

        def write(options: Options) -> list[Entry]:
            if not can_plan(inputs):
                return _write_each(build_shards(documents(), options), destination)
            return build_parts(inputs, settings, options, destination, cluster)

        return _build_to_fit(documents, write, options, destination, may_shrink)


def _build_versions(
    update: Update, options: Options, destination: Destination
) -> Shard | list[Entry]:
    write = partial(build_versions, update, destination)
    return _build_to_fit(update.documents, write, options, destination, options.shard_size is None)


def _build_to_fit(
    documents: Callable[[], Iterable[Document]],
    write: Callable[[Options], list[Entry]],
    options: Options,
    destination: Destination,
    may_shrink: bool,
) -> Shard | list[Entry]:
    """One shard in memory if nothing calls for more, and otherwise those that `write` makes."""
    with _advising(_smaller_shards(options)):
        while True:
            try:
                return write(options) if options.shard_size else build_shard(documents(), options)
            except TooLargeError as error:
                is_smaller = 0 < error.shard_size < (options.shard_size or inf)
                if not (may_shrink and is_smaller) or destination.is_stream:
                    raise
                options = with_smaller_shards(options, error, destination)


def _left_without(
    old: Collection, gone: Int64Array, destination: Destination, options: Options
) -> Collection:
    """Rebuilt shards are written to the folder, one at a time, and mapped from there."""

    def stored(shard: Shard) -> Shard:
        return shard if shard.path else destination.open(_write_each([shard], destination))[0]

    return Collection(map(stored, removal.shards_without(old, gone, options)))


@contextmanager
def _removing(
    old: Collection, gone: Int64Array, destination: Destination, options: Options
) -> Iterator[tuple[list[str], list[str | None]]]:
    """Around the publishing of an index without these documents. It gives their names and files."""
    if not len(gone):
        yield [], []
        return
    yield removal.names_taken(old, gone, options), old.files_of(gone)
    for leftover in destination.purge():
        warnings.warn(f"{leftover}: may still hold the removed text; delete it", BwtxWarning, 2)


def _holding(history: History | None, shards: list[Shard]) -> list[Shard]:
    last = history and last_shard_with(history, shards)
    return [*shards[:-1], last or shards[-1]]


def _write_each(shards: Iterable[Shard], destination: Destination) -> list[Entry]:
    # `map` lets go of each shard before the next is built.
    return list(map(lambda shard: write_shard(shard, destination.folder()), shards))  # noqa: C417


@contextmanager
def _appending(
    path: str, options: Options, verify: bool
) -> Iterator[tuple[Destination, Collection]]:
    with claim(path, sharded=True, appending=True, progress=options.progress) as destination:
        yield destination, open_sparingly(path, verify=verify)


def _publish(
    built: Shard | list[Entry],
    destination: Destination,
    options: Options,
    old: Collection | None = None,
    survey: Survey | None = None,
    history: History | None = None,
) -> Collection:
    """The index keeps the history of `old`, unless another is given."""
    history = history or (old.history if old else None)
    if isinstance(built, Shard):
        (built,) = _holding(history, [built])
        destination.save([built])
        if destination.is_stream:
            return _finished(Collection([built]), options, old, survey)
        return _finished(open_collection(destination.path, verify=False), options, old, survey)
    # Whatever can fail comes before the commit: an `add` that reports an error is run again.
    mapped = {shard.container.digest: shard.container for shard in old.shards} if old else {}
    make_room_for_files(len(built))

    def opened(entry: Entry) -> Shard:
        now = os.path.join(destination.folder(), entry.file)
        path = os.path.join(destination.path, entry.file)
        container = mapped.get(entry.digest) or Shard.open(now, verify=False).container
        return Shard(container, path, os.path.abspath(path), verified=False)

    shards = list(map(opened, built))
    if history and (last := last_shard_with(history, shards, old)):
        built = [*built[:-1], write_shard(last, destination.folder())]
        shards[-1] = opened(built[-1])
    collection = Collection(shards, os.path.abspath(destination.path))
    _finished(collection, options, old, survey, history)
    destination.commit(built)
    return collection


def _finished(
    collection: Collection,
    options: Options,
    old: Collection | None = None,
    survey: Survey | None = None,
    history: History | None = None,
) -> Collection:
    warn_after_build(collection, options, old, survey, history)
    if survey is not None:
        collection.unpacked = dict(survey.unpacked)
    return collection


def _smaller_shards(options: Options) -> str:
    return "use a smaller shard size" if options.shard_size else "set a shard size (--shard-size)"


@contextmanager
def _advising(remedy: str) -> Iterator[None]:
    try:
        yield
    except TooLargeError as error:
        advice = f"or {remedy}" if error.shard_size else "as smaller shards would not help"
        raise MemoryLimitError(f"{error}; allow more memory (--max-memory), {advice}") from None
