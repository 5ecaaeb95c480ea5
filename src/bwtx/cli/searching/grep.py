"""`bwtx grep`."""

import os
from codecs import BOM_UTF8
from collections.abc import Sequence
from typing import Any

import click

import bwtx
from bwtx.cli import options
from bwtx.cli.rows import Style, row_options
from bwtx.cli.terminal import on_terminal, report
from bwtx.errors import BwtxError
from bwtx.io.paths import STANDARD_STREAM, read_bytes
from bwtx.io.write.atomic import atomic_write

_FOUND, _NONE, _FAILED = range(3)


def _number_option(*names: str, help: str) -> options.Decorator:
    return click.option(*names, metavar="N", type=options.whole_number(0), help=help)


@options.command
@options.index_argument
@options.argument(
    "pattern",
    metavar="PATTERN",
    required=False,
    help="A regular expression, as Python's re or ripgrep reads it.",
)
@click.option(
    "--regexp",
    "-e",
    metavar="PATTERN",
    multiple=True,
    help="A pattern; may be repeated, and any may match.",
)
@click.option(
    "--file",
    "-f",
    metavar="FILE",
    multiple=True,
    help="Read a pattern from each line of FILE; may be repeated.",
)
@options.flag("--fixed-strings", "-F", "fixed", help="Take the pattern as plain text.")
@options.flag("--ignore-case", "-i", help="Let letters match in either case.")
@options.flag("--smart-case", "-S", help="Ignore case, unless a pattern has a capital letter.")
@options.flag("--word-regexp", "-w", "word", help="Match only whole words.")
@options.flag("--line-regexp", "-x", "whole_line", help="Match only whole lines.")
@options.flag("--invert-match", "-v", "invert", help="Select the lines that do not match.")
@click.option(
    "--glob",
    "-g",
    metavar="GLOB",
    multiple=True,
    help="Search only documents with such names or files, or after a ! not those; may be repeated.",
)
@click.option(
    "--rev",
    metavar="REV",
    multiple=True,
    help="Search only the files of this commit, tag or branch, and print their paths there.",
)
@_number_option("--max-count", "-m", "limit", help="Select at most N lines in each document.")
@_number_option("--context", "-C", help="Also print N lines on either side.")
@_number_option("--before-context", "-B", "before", help="Also print N lines before.")
@_number_option("--after-context", "-A", "after", help="Also print N lines after.")
@options.flag("--files-with-matches", "-l", help="Print only the names of the documents.")
@options.flag("--files-without-match", "-L", help="Print only the names of the other documents.")
@options.flag("--count", "-c", help="Print the number of lines in each document that has any.")
@options.flag("--only-matching", "-o", help="Print each match instead of its line.")
@options.flag(
    "--distinct", help="Print each text once: in how many documents, the first, the last, the text."
)
@options.flag("--no-filename", help="Leave out the document's name.")
@options.flag("--no-line-number", "-N", help="Leave out the line's number.")
@options.flag(
    "--column", help="After the number, print the first match's byte in the line, from 1."
)
@options.flag("--byte-offset", "-b", help="Print the text's offset in its document, from 0.")
@options.flag("--quiet", "-q", help="Print nothing, and stop at the first match.")
@options.flag("--text", "-a", "as_text", help="Print the lines of binary documents too.")
@options.choice_option(
    "--color", "WHEN", ["auto", "always", "never"], help="Use colours: auto, always or never."
)
@options.implied_flag("-n", "-E", "-H", "-r")
@row_options
@options.threads_option()
@options.no_verify_option
def grep(pattern: str | None, regexp: Sequence[str], file: Sequence[str], **settings: Any) -> None:
    """Print the lines that match, as document:line:text.

    With --header or --json the fields are those of a table.
    The exit status is 0 if anything was selected, 1 if nothing was, and 2 after an error.

    Examples:
      bwtx grep releases.bwtx -F 'environ["DB"]'
      bwtx grep releases.bwtx -iw todo -C 2 --glob '*.py'
      bwtx grep releases.bwtx '^VERSION = ' --distinct
    """
    if (pattern is None) == (not regexp and not file):
        raise click.UsageError("give one PATTERN, or -e before each of several, or -f FILE")
    if len(settings["rev"]) > 1:
        raise click.UsageError("give one --rev; without any, every version is searched")
    settings["rev"] = next(iter(settings["rev"]), None)
    listings = {name: settings[name] for name in ("files_with_matches", "files_without_match")}
    options.check_one_output(**listings, distinct=settings["distinct"])
    options.check_one_output(count=settings["count"], distinct=settings["distinct"])
    patterns = list(map(os.fsencode, regexp if pattern is None else [pattern]))
    try:
        options.check_inputs(settings["path"], *file)
        for each in file:
            patterns += read_bytes(each).removeprefix(BOM_UTF8).splitlines()
        status = _FOUND if _search(patterns, settings) else _NONE
    except (BwtxError, MemoryError) as error:
        report(f"error: {error if isinstance(error, BwtxError) else 'out of memory'}")
        status = _FAILED
    raise click.exceptions.Exit(status)


def _search(patterns: list[bytes], settings: dict[str, Any]) -> bool:
    from bwtx.cli.searching.line_printer import Form, LinePrinter

    style, form = Style.take(settings), Form(*map(settings.pop, Form._fields))
    path, no_verify, limit, context = map(settings.pop, ("path", "no_verify", "limit", "context"))
    sides = [settings.pop(side) for side in ("before", "after")]
    quiet, count, distinct = map(settings.pop, ("quiet", "count", "distinct"))
    matching, others = map(settings.pop, ("files_with_matches", "files_without_match"))
    before, after = ((context or 0) if side is None else side for side in sides)
    if quiet or matching or others or count or distinct or form.only_matching:
        before = after = 0
    with atomic_write(STANDARD_STREAM) as out, bwtx.Index.open(path, verify=not no_verify) as index:
        search = index.grep(
            patterns,
            context=(before, after),
            limit=1 if (quiet or matching or others) and limit != 0 else limit,
            **settings,
        )._search
        prints_lines = not (matching or others or count or distinct)
        if on_terminal() and not quiet and search.is_scanned(numbered=prints_lines):
            report("no literal can be looked up, so all the text is extracted and searched")
        printer = LinePrinter(index, search, style, form, out)
        if others:
            documents, paths = search.searched(search.lines_by_document() == 0)
            found = bool(len(documents)) if quiet else printer.documents(documents, paths, None)
        elif quiet:
            found = any(search.rows(of_matches=True))
        elif matching or count:
            by_match = form.only_matching and not matching and not settings["invert"]
            counts = search.matches_by_document() if by_match else search.lines_by_document()
            found = printer.documents(*search.searched(counts > 0), None if matching else counts)
        else:
            found = printer.distinct() if distinct else printer.lines(separated=before + after > 0)
        if not found and settings["glob"] and search.is_of_nothing():
            report("warning: the globs choose no document, so nothing was searched")
        return found
