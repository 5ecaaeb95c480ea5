"""`bwtx info`."""

import json
from collections.abc import Iterator
from typing import Any

import click

import bwtx
from bwtx._buffers import as_bytes
from bwtx.cli import options
from bwtx.cli._fields import escape
from bwtx.cli.rows import Style, header_option, original_names_option, print_rows
from bwtx.cli.terminal import format_size
from bwtx.index.results.table import Column, Labels
from bwtx.io.paths import STANDARD_STREAM
from bwtx.io.write.atomic import atomic_write


@options.command
@options.index_argument
@options.flag("--documents", help="List each document's name and length instead.")
@options.flag("--with-file", help="With --documents, add the file that each was read from.")
@header_option
@original_names_option
@options.json_option
@options.no_verify_option
def info(path: str, documents: bool, with_file: bool, no_verify: bool, **given: Any) -> None:
    """Describe an index: its documents, size, layout and ordering.

    The keys of --json are those of `Index.info` in Python, whose docstring explains them.

    Examples:
      bwtx info genomes.bwtx
      bwtx info genomes.bwtx --json
      bwtx info genomes.bwtx --documents --with-file
    """
    style = Style.take(given)
    if not documents and (with_file or style.header or style.original_names):
        flag = "with-file" if with_file else "header" if style.header else "original-names"
        raise click.UsageError(f"--{flag} goes with --documents")
    options.check_inputs(path)
    with bwtx.Index.open(path, verify=not no_verify) as index:
        columns = _documents(index, with_file, style) if documents else {}
        if documents and not style.as_json:
            with print_rows(index, list(columns), style) as printer:
                printer.write(*columns.values())
            return
        with atomic_write(STANDARD_STREAM) as out:
            if style.as_json:
                rows = zip(*(column.tolist() for column in columns.values()), strict=True)
                listed = [dict(zip(columns, row, strict=True)) for row in rows]
                out.write(json.dumps(listed if documents else index.info(), indent=2).encode())
                out.write(b"\n")
            else:
                for name, value in _describe(index.info()):
                    out.write(b"%-10s %s\n" % (name.encode(), escape(as_bytes(value))))


def _documents(index: "bwtx.Index", with_file: bool, style: Style) -> dict[str, Column]:
    names = (
        index.documents.columns["original_name"] if style.original_names else Labels(index.names)
    )
    files = {"file": Labels(index.files)} if with_file else {}
    return {"name": names, "length": index.lengths, **files}


def _describe(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    formats = facts["formats"]
    kinds = [f"{number:,} {name}" if len(formats) > 1 else name for name, number in formats.items()]
    yield "documents", f"{facts['documents']:,} ({', '.join(kinds)})"
    if history := facts.get("history"):
        sizes = ", ".join(f"{history[name]:,} {name}" for name in ("commits", "versions", "paths"))
        commits: dict[str, list[str]] = {}
        for tip in history["tips"]:
            commits.setdefault(tip["rev"], []).append(tip["commit"][:12])
        tips = [
            f"{rev} at {each[0] if len(each) == 1 else f'{len(each):,} commits'}"
            for rev, each in commits.items()
        ]
        yield "history", f"{sizes}; {', '.join(tips[:3] + ['...'] * (len(tips) > 3))}"
    nucleotides = ", all nucleotides" if facts["nucleotides"] else ""
    yield "symbols", f"{facts['symbols']:,} ({facts['alphabet_size']} distinct{nucleotides})"
    upper_case = facts["upper_case"]
    yield "case", "sequences and patterns are upper-cased" if upper_case else "patterns keep case"
    if facts["bytes"]:
        bits = 8 * facts["bytes"] / max(facts["symbols"], 1)
        yield "size", f"{format_size(facts['bytes'])} ({bits:,.3f} bits a symbol)"
    yield "shards", f"{len(facts['shards']):,}"
    has_one = facts["encoding"] not in (None, "mixed")
    yield "layout", facts["layout"] + f" ({facts['encoding']})" * has_one
    if not facts["locates"]:
        yield "samples", "none, so it cannot locate"
    contexts = f", with contexts up to k = {facts['k']}" if facts["k"] else ""
    yield "ordering", facts["ordering"] + contexts
    untuned = f" ({facts['bwt_runs']:,} in the BWT)" if facts["bwt_runs"] else ""
    yield "runs", f"{facts['runs']:,}{untuned}"
    yield "pieces", f"{facts['pieces']:,}"
    if (saved := facts["bytes_saved"]) is not None:
        yield "tuning", _saving(saved)
    if (saved := facts["saved_by_order"]) is not None:
        # Less than 0 is against the plain layout, which is a little smaller but slower to locate.
        gain = _saving(saved) if saved >= 0 else "made the runs layout small enough"
        yield "order", f"the documents are stored in another, which {gain}"
    if facts["turned"]:
        turned = f"{facts['turned']:,} turned, which {_saving(facts['saved_by_strands'] or 0)}"
        yield "strands", f"both are searched; {turned}"
    elif facts["both_strands"]:
        yield "strands", "both are searched; none is turned"
    elif saved := facts["strands_would_save"]:
        yield "strands", f"as given; --both-strands would save about {format_size(saved)}"


def _saving(saved: int) -> str:
    return f"{'saved' if saved >= 0 else 'cost'} about {format_size(abs(saved))}"
