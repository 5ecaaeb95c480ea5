"""The options and the summary that every build shares."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

import bwtx
from bwtx._memory import use_one_heap
from bwtx.cli import options
from bwtx.cli.terminal import format_size, on_terminal, report, show_progress
from bwtx.errors import BwtxError
from bwtx.index.keywords import GlobKeywords
from bwtx.io.paths import STANDARD_STREAM, as_path
from bwtx.io.write.atomic import check_output

_TUNING = ("auto", "tuned")

# Most are the keywords of the same names in `Index.from_files` and `Index.add_files`.
reading_options = options.together(
    options.optional_inputs_argument,
    click.option(
        "--files-from",
        metavar="LIST",
        multiple=True,
        help="Also read the inputs that LIST names, one on each line; - is standard input.",
    ),
    click.option(
        "--include",
        metavar="GLOB",
        multiple=True,
        help="Read only the files that match GLOB, such as '*.fna'; may be repeated.",
    ),
    click.option(
        "--exclude",
        metavar="GLOB",
        multiple=True,
        help="Pass over the files and folders that match GLOB; may be repeated.",
    ),
    options.flag(
        "--no-unpack",
        help="Keep each file's bytes, even those of compressed files, archives and FASTA.",
    ),
    options.format_option,
    options.field_options,
    options.keep_case_option,
    options.flag("--drop-gaps", help="Leave the - and . of alignments out of sequences."),
)
git_options = options.together(
    click.option(
        "--git",
        metavar="REPO",
        help="Instead of files, read a repository's commits, and each version of each file once.",
    ),
    click.option(
        "--rev",
        metavar="REV",
        multiple=True,
        show_default="HEAD and, for `add`, those given before",
        help="With --git, read what this commit, tag or branch reaches; may be repeated. '*' is "
        "every branch and tag.",
    ),
)
building_options = options.together(
    options.ordering_option(
        *_TUNING,
        "lex",
        note="auto tunes an ordering only where that may give a smaller index; tuned always does, "
        "unless the layout is plain; lex never.",
    ),
    options.choice_option(
        "--layout",
        "LAYOUT",
        ["auto", "runs", "plain"],
        help="The kind of index: runs (an r-index, for repetitive input), plain (an FM-index, for "
        "the rest) or auto, which picks by their sizes.",
    ),
    click.option(
        "--sample-gap",
        metavar="N",
        type=options.whole_number(0, 2048),
        show_default="13 to 64, by the data",
        help="Keep a text position about every N symbols, up to 2,048: a larger N gives a smaller "
        "index that locates more slowly. 0 keeps none, so the index cannot locate, nor count by "
        "document.",
    ),
    options.flag(
        "--both-strands",
        help="Store each sequence on the strand that makes the index smaller, and answer on both "
        "without being told. `add` and `merge` keep this.",
    ),
    options.size_option(
        "--max-memory",
        show_default="what is available",
        help="Use no more memory than this, such as 8G, building in shards if need be.",
    ),
    options.size_option(
        "--shard-size",
        show_default="one shard, if memory allows",
        help="Make a folder of shards, each for about this much input, such as 2G.",
    ),
    options.threads_option(),
)


def take_git_options(given: dict[str, Any]) -> str | None:
    """The repository, if one is given. The options that are then left are keywords for it."""
    if (repository := given.pop("git")) is None:
        if given.pop("rev"):
            raise click.UsageError("--rev goes with --git")
        return None
    if given["format"] in ("auto", "raw"):
        del given["format"]
    for name in "no_unpack", "keep_case":  # These hold anyway.
        del given[name]
    for name in sorted(given.keys() - {"rev", *GlobKeywords.__annotations__}):
        if given.pop(name):
            flag = "INPUT" if name == "inputs" else f"--{name.replace('_', '-')}"
            raise click.UsageError(f"--git does not go with {flag}")
    return as_path(repository)


def take_reading_options(given: dict[str, Any], output: str) -> list[str]:
    """The inputs. What is left of a command's options are keywords of the library."""
    from bwtx.io.read.files.folders import read_list

    inputs, lists = list(given.pop("inputs")), given.pop("files_from")
    if not inputs and not lists:
        raise click.UsageError("Missing argument 'INPUT...', or --files-from or --git")
    options.check_standard_input(*inputs, *lists)
    if lists:
        check_output(output, lists, folder=True)
    given["unpack"] = not given.pop("no_unpack")
    given["keep_case"] = given["keep_case"] or None
    return inputs + [path for each in lists for path in read_list(each)]


def check_writable(output: str, ordering: str) -> None:
    if output == STANDARD_STREAM and os.isatty(1):
        raise BwtxError("standard output is a terminal, and an index is binary: name a file")
    if ordering not in (*_TUNING, "lex"):
        check_output(output, [ordering], folder=True)


def run_build(build: Callable[..., "bwtx.Index"], path: str, keywords: dict[str, Any]) -> None:
    """Call the library with a command's options, showing its progress and then what it made."""
    started = time.monotonic()
    if keywords["max_memory"] is not None:
        use_one_heap()
    if "ordering" in keywords:
        keywords["ordering"] = _index_ordering(keywords["ordering"])
    with show_progress() as progress:
        built = build(progress=progress, **keywords)
    _summarize(built, path, started)


def _index_ordering(value: str) -> Any:
    if value in _TUNING:
        return value
    ordering = options.ordering_named(value)
    if not isinstance(ordering, bwtx.Lexicographic | bwtx.Local):
        raise BwtxError(f"--ordering {value}: an index needs a lexicographic or a local ordering")
    return ordering


def _print_removed(index: "bwtx.Index", removed: "bwtx.Table") -> None:
    from bwtx.cli.rows import Style, print_rows

    try:
        with print_rows(index, ["document", "file"], Style.take({})) as printer:
            printer.write(*removed.columns.values())
    except BwtxError as error:
        report(f"warning: {len(removed):,} documents are removed, but cannot be listed: {error}")


def _summarize(built: "bwtx.Index", path: str, started: float) -> None:
    with built, suppress(OSError):  # The index is in place, and the exit status must say so.
        if len(removed := built.removed):
            _print_removed(built, removed)
        if on_terminal():
            facts = built.info()
            size = f" in {format_size(facts['bytes'])}" if facts["bytes"] else ""
            documents = f"{facts['documents']:,} document{'s' * (facts['documents'] != 1)}"
            kinds = [f"{n:,} {kind} file{'s' * (n != 1)}" for kind, n in built.unpacked.items()]
            unpacked = f"; unpacked {', '.join(kinds)}" if kinds else ""
            report(
                f"{path} holds {documents} of {format_size(facts['symbols'])}{size} "
                f"({time.monotonic() - started:.1f} s){unpacked}"
            )
