"""Building into a folder of shards, here or on a cluster, keeping those that exist."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from xxhash import xxh3_64_hexdigest

from bwtx.errors import BwtxError, BwtxWarning
from bwtx.index.cluster.client import Cluster, worker_memory
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.history.update import Update
from bwtx.index.construct.options import Options
from bwtx.index.construct.pipeline import stored_ordering
from bwtx.index.construct.shards import TooLargeError, build_shard
from bwtx.index.store.manifest import SHARD_NAME, Entry
from bwtx.index.store.publishing import Destination, write_shard
from bwtx.index.store.shard import VERSION, Shard
from bwtx.io.paths import naming_errors
from bwtx.io.read.parts import Bookmark, Part, plan_parts, read_part


def with_smaller_shards(
    options: Options, error: TooLargeError, destination: Destination
) -> Options:
    piece = (
        "one piece" if options.shard_size is None else f"shards of {options.shard_size:,} symbols"
    )
    warnings.warn(
        f"{destination.path}: the build does not fit its memory in {piece}, "
        f"so it is sharded every {error.shard_size:,} symbols",
        BwtxWarning,
        2,
    )
    return replace(options, shard_size=error.shard_size)


def build_parts(
    inputs: list[str],
    settings: dict[str, Any],
    options: Options,
    destination: Destination,
    cluster: Cluster | None,
) -> list[Entry]:
    """Write the shards of `inputs`. `settings` are the keywords of `plan_parts`."""
    assert options.shard_size is not None
    if options.progress is not None:
        options.progress("planning shards", 0, None)
    map_files = None if cluster is None else cluster.map
    parts = plan_parts(inputs, options.shard_size, map_files=map_files, **settings)
    folder = destination.folder()
    if cluster is not None:
        remote = replace(options, progress=None, scheduler=None, held_before=None)
        tasks = [partial(_build_on_worker, part, remote, folder) for part in parts]
        return cluster.run(tasks, "building shards", options.progress)
    bookmark = Bookmark()
    return [
        _build_part(part, bookmark, options.for_shard(f"shard {number} of {len(parts)}"), folder)
        for number, part in enumerate(parts, 1)
    ]


def build_versions(update: Update, destination: Destination, options: Options) -> list[Entry]:
    """Write the shards of a repository's new versions."""
    assert options.shard_size is not None
    parts, folder = update.parts(options.shard_size), destination.folder()

    def entry(number: int, part: slice) -> Entry:
        labelled = options.for_shard(f"shard {number} of {len(parts)}")
        build = partial(build_shard, update.documents(part), labelled)
        return _kept_or_built(_key(update.fingerprint(part), options), build, folder)

    return [entry(number, part) for number, part in enumerate(parts, 1)]


def _build_on_worker(part: Part, options: Options, folder: str) -> Entry:
    if not os.path.isdir(folder):
        raise BwtxError(f"{folder}: a worker cannot see it; workers must share the file system")
    # Dask counts one thread for each task.
    options = replace(
        options, threads=options.threads or 1, max_memory=options.max_memory or worker_memory()
    )
    return _build_part(part, Bookmark(), options, folder)


def _build_part(part: Part, bookmark: Bookmark, options: Options, folder: str) -> Entry:
    def build() -> Shard:
        reserve = Budget(options.memory_left()).for_stage("reading the input")
        shard = build_shard(read_part(part, bookmark, reserve), options)
        part.check_unchanged()
        return shard

    return _kept_or_built(_key(part.fingerprint(), options), build, folder)


def _kept_or_built(key: str, build: Callable[[], Shard], folder: str) -> Entry:
    """Safe to run twice, even at once: both write the same file."""
    return _existing(folder, key) or write_shard(build(), folder, key)


def _key(fingerprint: str, options: Options) -> str:
    """A hash of everything that decides a shard's contents."""
    ordering = options.ordering
    described = (
        type(ordering).__name__,
        ordering if isinstance(ordering, str) else stored_ordering(ordering),
    )
    facts = (
        VERSION,
        fingerprint,
        described,
        options.layout,
        options.sample_gap,
        options.both_strands,
    )
    return xxh3_64_hexdigest(repr(facts).encode())


def _existing(folder: str, key: str) -> Entry | None:
    with naming_errors(folder):
        names = sorted(os.listdir(folder))
    for found in filter(None, map(SHARD_NAME.fullmatch, names)):
        if found[1] != key:
            continue
        try:
            shard = Shard.open(os.path.join(folder, found[0]), verify=True)
        except BwtxError:
            continue  # Damaged, so it is built again.
        if shard.container.digest == found[2]:
            return Entry(found[0], found[2], shard.count)
    return None
