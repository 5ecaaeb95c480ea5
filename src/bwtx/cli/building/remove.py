"""`bwtx remove`."""

from functools import partial
from typing import Any

import click

import bwtx
from bwtx.cli import options
from bwtx.cli.building.settings import run_build
from bwtx.index.arguments import as_name
from bwtx.io.read.patterns.files import read_lines


@options.command
@options.index_argument
@options.argument(
    "names", metavar="[NAME...]", nargs=-1, help="Names of documents, as their files gave them."
)
@click.option(
    "--names-from",
    metavar="LIST",
    multiple=True,
    help="Also remove those that LIST names, one on each line; - is standard input.",
)
@click.option(
    "--file",
    metavar="GLOB",
    multiple=True,
    help="Remove only documents from such files; without names, all of those. May be repeated.",
)
@options.size_option(
    "--max-memory", show_default="what is available", help="Use no more memory than this."
)
@options.threads_option()
@options.no_verify_option
def remove(
    path: str, names: tuple[str, ...], names_from: tuple[str, ...], no_verify: bool, **settings: Any
) -> None:
    """Take documents out of an index.

    Their shards are built again without them, and replace the old ones in one step. No backup is
    kept. Each document that went is printed, with its file. A name that several documents share
    needs --file.

    Examples:
      bwtx remove genomes.bwtx MT019529.1
      bwtx remove drafts.bwtx contig_7 --file strain2.fna
      bwtx remove code.bwtx --file "*.pem"
    """
    if not (names or names_from or settings["file"]):
        raise click.UsageError("give at least one NAME, --names-from or --file")
    options.check_inputs(path, *names_from)
    listed = [as_name(line) for each in names_from for line in read_lines(each) if line.strip()]
    chosen = [*names, *listed] if names or names_from else None
    run_build(partial(bwtx.Index.remove, path, chosen, verify=not no_verify), path, settings)
