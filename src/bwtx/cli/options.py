"""The arguments and options that several commands share, each declared once, as decorators."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from bwtx.cli.help import Argument, Command
from bwtx.errors import BwtxError

if TYPE_CHECKING:
    from bwtx.orderings import Ordering

Decorator = Callable[[Callable[..., None]], Callable[..., None]]

_SIZE = re.compile(r"(\d{1,20}(?:\.\d*)?|\.\d+) *(?:([kmgt])(i?b|i)?|b)?", re.IGNORECASE)
_ORDERINGS = {"lex": "lex (the BWT)", "alternating": "alternating (the alternating BWT)"}


def parse_size(text: str) -> int:
    """Bytes: 1500, 2G or 1.5GiB in powers of 1024, or 2GB in powers of 1000."""
    found = _SIZE.fullmatch(text.strip())
    if found:
        number, prefix, unit = (part.lower() for part in found.groups(""))
        power = "kmgt".index(prefix) + 1 if prefix else 0
        if size := int(float(number) * (1000 if unit == "b" else 1024) ** power):
            return size
    raise click.BadParameter(f"{text!r} is not a size such as 500M or 2G")


def whole_number(least: int, most: int | None = None) -> Callable[[str], int]:
    """The type of an option that takes a whole number in a range."""

    def parse(text: str) -> int:
        with suppress(ValueError):
            if least <= (number := int(text)) and (most is None or number <= most):
                return number
        end = "up" if most is None else f"to {most}"
        raise click.BadParameter(f"{text!r} is not a whole number from {least} {end}")

    return parse


def _percentage(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (number := float(str(text).removesuffix("%"))) <= 100:
            return number
    raise click.BadParameter(f"{text!r} is not a percentage from 0 to 100")


def ordering_named(value: str) -> "Ordering":
    """The ordering that `--ordering` names: lex, alternating or a JSON file."""
    from bwtx.orderings import Alternating, Lexicographic, load_ordering

    if value in ("lex", "lexicographic"):
        return Lexicographic()
    if value == "alternating":
        return Alternating()
    if value != "-" and not os.path.lexists(value) and not value.endswith(".json"):
        raise BwtxError(
            f"--ordering {value}: neither the name of an ordering for this command nor a file"
        )
    return load_ordering(value)


def check_standard_input(*paths: str) -> None:
    if paths.count("-") > 1:
        raise click.UsageError("standard input can be read only once")


def check_inputs(*paths: str) -> None:
    """For a command that prints, and would damage an input or read its own output for ever."""
    from bwtx.io.write.atomic import check_output

    check_standard_input(*paths)
    check_output("-", paths)


def check_one_output(**flags: object) -> None:
    """Refuse two options that each choose what to print."""
    given = [f"--{name.replace('_', '-')}" for name, value in flags.items() if value]
    if len(given) > 1:
        raise click.UsageError(f"give either {given[0]} or {given[1]}")


def together(*decorators: Decorator) -> Decorator:
    """Several decorators as one, as if they were written one above the other."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def command(function: Callable[..., None]) -> Command:
    """The subcommand of the function's name. Its docstring is the help."""
    return click.command(cls=Command)(function)


def choice_option(name: str, metavar: str, choices: list[str], *, help: str) -> Decorator:
    """An option that takes one of `choices`. The first of them is the default."""
    return click.option(
        name, metavar=metavar, type=click.Choice(choices), default=choices[0], help=help
    )


argument = partial(click.argument, cls=Argument)
flag = partial(click.option, is_flag=True)
size_option = partial(click.option, metavar="SIZE", type=parse_size)
percentage_option = partial(click.option, metavar="PERCENT", type=_percentage)
# For a flag that other commands need, where it holds anyway.
implied_flag = partial(flag, hidden=True, expose_value=False)

index_argument = argument("path", metavar="INDEX", help="An index: a file or a folder of shards.")
_inputs = partial(
    argument,
    "inputs",
    metavar="INPUT...",
    nargs=-1,
    help="Files, folders, tar or zip archives, or - for standard input; plain, gzip, bzip2, xz "
    "or zstd.",
)
inputs_argument = _inputs(required=True)
optional_inputs_argument = _inputs()
format_option = choice_option(
    "--format",
    "FORMAT",
    ["auto", "fasta", "fastq", "lines", "raw"],
    help="What a document is: a record (fasta, fastq), a line (lines) or a whole file (raw). "
    "auto picks fasta, fastq or raw by each file's content and name.",
)
field_options = together(
    click.option(
        "--field",
        metavar="NAME",
        multiple=True,
        help="Read this field of each row of JSON Lines, Parquet or CSV; may be repeated. A nested "
        "one has a dotted path.",
    ),
    click.option("--id-field", metavar="NAME", help="The field that names each row."),
)
keep_case_option = flag("--keep-case", help="Do not upper-case FASTA and FASTQ sequences.")
json_option = flag("--json", "as_json", help="Print JSON instead of a table.")
no_verify_option = flag(
    "--no-verify", help="Skip the checks on opening, for a huge index that you trust."
)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on the Dask cluster with this scheduler. Its workers must see the same files.",
)


def threads_option(default: str = "all cores") -> Decorator:
    """`--threads`, whose short form is that of xz and zstd."""
    return click.option(
        "--threads",
        "-T",
        metavar="N",
        type=whole_number(1),
        show_default=default,
        help="Use up to N threads.",
    )


def output_option(what: str, metavar: str = "OUT", **settings: Any) -> Decorator:
    """`--output`, which is required unless `show_default` says where `what` goes without it."""
    return click.option(
        "--output",
        "-o",
        metavar=metavar,
        required="show_default" not in settings,
        help=f"Where to write {what}, or - for standard output.",
        **settings,
    )


def ordering_option(*names: str, note: str = "") -> Decorator:
    """`--ordering`, which takes a file or one of `names`. The first of them is the default."""
    listed = ", ".join(_ORDERINGS.get(name, name) for name in names)
    return click.option(
        "--ordering",
        metavar="ORDERING",
        default=names[0],
        help=f"How to sort: {listed} or a JSON file, such as `bwtx tune` writes. {note}".strip(),
    )
