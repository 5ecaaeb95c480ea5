"""`bwtx filter`."""

from typing import Any

import click

import bwtx
from bwtx.cli import options
from bwtx.cli.searching.patterns import running_options
from bwtx.cli.terminal import report, show_progress


@options.command
@options.index_argument
@options.argument(
    "input",
    metavar="INPUT",
    help="FASTA, FASTQ or, with --field, JSON Lines, Parquet or CSV; plain or compressed, or - "
    "for standard input.",
)
@options.argument("mates", metavar="[MATES]", required=False, help="The mates of paired reads.")
@options.output_option("the records (compressed if it ends in .gz, .bz2, .xz or .zst)")
@click.option(
    "--mates-output",
    "-O",
    metavar="MATES_OUT",
    help="Where to write second mates. Otherwise each follows its first mate in OUT.",
)
@click.option(
    "--keep",
    metavar="known|new",
    type=click.Choice(["known", "new"]),
    required=True,
    help="Which records to write.",
)
@click.option(
    "--min-length",
    "-l",
    metavar="N",
    type=options.whole_number(1),
    default=31,
    help="A record is known if it has a match of N symbols or more.",
)
@options.percentage_option(
    "--min-coverage", default=0, help="And only if such matches cover this much of it."
)
@click.option(
    "--interleaved/--no-interleaved",
    default=None,
    help="Whether each read of INPUT is followed by its mate. By default, it is if the first two "
    "have one name, but for /1 and /2; --no-interleaved says that it is not.",
)
@options.choice_option(
    "--format",
    "FORMAT",
    ["auto", "fasta", "fastq", "lines"],
    help="What a record is: fasta, fastq, lines (of any text) or auto.",
)
@options.field_options
@running_options
@options.implied_flag("--both-strands")
def filter(path: str, scheduler: str | None, no_verify: bool, **settings: Any) -> None:
    """Keep the reads or rows that occur in an index, or the others.

    Records are written as they were read. A pair is known if either mate is. On nucleotides both
    strands count, and N matches nothing.

    Examples:
      bwtx filter host.bwtx 1.fq.gz 2.fq.gz --keep new -o n1.fq.gz -O n2.fq.gz
      bwtx filter test.bwtx train.jsonl --field text -l 50 --keep new -o -
    """
    options.check_standard_input(path, settings["input"], settings["mates"])
    with (
        bwtx.Index.open(path, verify=not no_verify, scheduler=scheduler) as index,
        show_progress("records", beside_output=settings["output"] == "-") as progress,
    ):
        kept, total, paired = index.filter(progress=progress, **settings)
    unit = f"{'pair' if paired else 'record'}{'s' * (total != 1)}"
    share = f" ({kept / total:.2%})" if total else ""
    report(f"kept {kept:,} of {total:,} {unit}{share} as {settings['keep']}")
