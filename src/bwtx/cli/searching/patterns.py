"""Where the patterns of `count` and `locate` come from."""

import os
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import click

import bwtx
from bwtx.cli import options
from bwtx.cli.terminal import show_progress
from bwtx.errors import BwtxWarning, NeverMatchesWarning
from bwtx.io.paths import STANDARD_STREAM, naming_errors

_Batches = Generator[tuple[list[bytes], list[bytes]], None, None]

both_strands_option = options.flag(
    "--both-strands",
    callback=lambda _context, _option, given: given or None,
    help="Also match the reverse complement (nucleotides only). An index built with this flag "
    "does so anyway.",
)
column_options = options.together(
    click.option(
        "--field",
        metavar="NAME",
        multiple=True,
        help="The column of a table that holds patterns, by its title or its number from 1; may "
        "be repeated. Default: those that hold sequences.",
    ),
    click.option("--id-field", metavar="NAME", help="The column that names them."),
)
pattern_options = options.together(
    options.index_argument,
    options.argument(
        "patterns",
        metavar="[PATTERN...]",
        nargs=-1,
        help="Strings, not regular expressions; `bwtx info` says whether an index upper-cases "
        "them. Put -- before one that starts with a dash.",
    ),
    click.option(
        "--file",
        "-f",
        "files",
        metavar="FILE",
        multiple=True,
        help="Read patterns from FILE (a list, FASTA, a table or a workbook), or - for standard "
        "input; may be repeated. "
        "The name in a FASTA or FASTQ record, or in a table's row, is printed in place of its "
        "pattern.",
    ),
    options.choice_option(
        "--pattern-format",
        "FORMAT",
        ["auto", "lines", "fasta", "fastq", "pizzachili"],
        help="The format of FILE: lines (a pattern on each), fasta, fastq, pizzachili or auto, "
        "which picks by its content and name.",
    ),
    column_options,
    both_strands_option,
)
running_options = options.together(
    options.threads_option(), options.scheduler_option, options.no_verify_option
)


@contextmanager
def open_search(
    path: str,
    patterns: Sequence[str],
    files: Sequence[str],
    pattern_format: str,
    field: Sequence[str],
    id_field: str | None,
    scheduler: str | None,
    no_verify: bool,
) -> Iterator[tuple["bwtx.Index", _Batches]]:
    _check_sources(path, patterns, files)
    if (field or id_field is not None) and not files:
        raise click.UsageError("--field and --id-field name the columns of a table: give -f FILE")
    reading = {"format": pattern_format, "fields": field, "id_field": id_field}
    in_hand: tuple[list[bytes], list[bytes]] = [], []

    def remembered(batches: _Batches) -> _Batches:
        nonlocal in_hand
        for batch in batches:
            in_hand = batch
            yield batch

    with (
        warnings.catch_warnings(),
        bwtx.Index.open(path, verify=not no_verify, scheduler=scheduler) as index,
        closing(_batches(index, patterns, files, reading)) as batches,
    ):
        show = warnings.showwarning

        def show_first(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if isinstance(message, NeverMatchesWarning) and message.pattern in in_hand[0]:
                message = _by_label(message, in_hand[1][in_hand[0].index(message.pattern)])
            show(message, category, *place)
            if category is NeverMatchesWarning:  # The index warns for each batch.
                warnings.simplefilter("ignore", category)

        warnings.showwarning = show_first  # type: ignore[assignment]
        yield index, remembered(batches)


def _by_label(warning: NeverMatchesWarning, label: bytes) -> NeverMatchesWarning:
    if label == warning.pattern:
        return warning
    _, *rest = str(warning).rpartition(": can never match")
    return NeverMatchesWarning(label[:200].decode(errors="replace") + "".join(rest))


def _check_sources(path: str, patterns: Sequence[str], files: Sequence[str]) -> None:
    if not patterns and not files:
        raise click.UsageError("give at least one PATTERN, or -f FILE")
    if "" in patterns:
        raise click.UsageError("a PATTERN is empty")
    options.check_inputs(path, *files)
    for file in set(files) - {STANDARD_STREAM}:
        with naming_errors(file):
            os.stat(file)


def _warn_of_file_names(index: "bwtx.Index", patterns: Sequence[str], sequences: bool) -> None:
    """In a text, the name of any file but one of sequences is a likely thing to look for."""
    for name in filter(os.path.isfile, patterns):
        from bwtx.io.read.formats.detection import format_by_name

        if format_by_name(name) in ("fasta", "fastq") or (sequences and not name.isalpha()):
            warnings.simplefilter("ignore", NeverMatchesWarning)
            if not index.count(os.fsencode(name)):
                message = f"{name}: taken as a pattern; to search for what the file holds, give -f"
                warnings.warn(message, BwtxWarning, 2)


def _batches(
    index: "bwtx.Index", patterns: Sequence[str], files: Sequence[str], reading: dict[str, Any]
) -> _Batches:
    """The patterns of the command line and then of each file, with their labels."""
    collection = index._open
    _warn_of_file_names(index, patterns, collection.is_sequences)
    if given := [os.fsencode(pattern) for pattern in patterns]:
        yield given, given
    if not files:
        return
    from bwtx.io.read.patterns.files import read_patterns

    reading = reading | {
        "sequences": collection.is_sequences,
        "nucleotides": not collection.foreign_bytes,
        "keep_stars": b"*" in collection.alphabet,
    }
    done = 0
    with show_progress("patterns searched", beside_output=True) as progress:
        for path in files:
            for batch in read_patterns(path, **reading):
                yield batch
                done += len(batch.patterns)
                progress("patterns searched", done, None)
