"""What a finished build warns of."""

import warnings
from collections.abc import Iterator
from itertools import groupby, islice

from bwtx.errors import BwtxWarning
from bwtx.index.construct.arranging.arranger import WORTH_SAYING
from bwtx.index.construct.budget import Budget
from bwtx.index.construct.options import Options
from bwtx.index.construct.shards import memory_for_names
from bwtx.index.store.collection import Collection
from bwtx.index.store.describing import estimate_of
from bwtx.index.store.documents.repeats import find_repeats, numbered
from bwtx.index.store.history.graph import History
from bwtx.index.store.nucleotides import stray_bytes
from bwtx.io.read.files.survey import Survey
from bwtx.io.read.formats.fastx import GAPS

_STRAYS_SHOWN = 3
_FILES_COMPARED = 1000
_LEAST_HINTED = 1 << 12  # Bytes.


def warn_after_build(
    collection: Collection,
    options: Options,
    old: Collection | None,
    survey: Survey | None,
    history: History | None,
) -> None:
    """Of the documents that are not `old`. `survey` is given if they came from files."""
    # No two versions share a name.
    if history is None or len(history.documents) < collection.count:
        _warn_of_repeats(collection, old.count if old else 0, options)
    was_mixed = old is not None and old.has_upper_cased and not old.folds_case
    was_said = was_mixed or (survey and survey.is_mixed)
    if collection.has_upper_cased and not collection.folds_case and not was_said:
        _warn(
            "sequences were upper-cased, but other documents hold lower-case letters, "
            "so patterns will be matched exactly as they are given"
            + collection.stray_document_note()
        )
    if old is None:
        _hint_at_strands(collection)
    if old is not None and old.locates and not collection.locates:
        _warn(
            "the new documents have no samples, so the whole index can no longer locate; "
            "`bwtx merge` gives it samples again"
        )
    new_symbols = set(collection.alphabet) - set(old.alphabet if old else b"")
    if collection.is_sequences and not collection.foreign_bytes:
        _warn_of_strays(collection, stray_bytes(bytes(sorted(new_symbols))))
    if survey and survey.guesses and collection.is_sequences and not new_symbols.isdisjoint(GAPS):
        _warn(
            "the sequences hold gaps (- or .), which are symbols, so no match crosses one; "
            "--drop-gaps drops them, and --format fasta confirms them"
        )


def _hint_at_strands(collection: Collection) -> None:
    saving = estimate_of(collection, "strands_would_save") or 0
    sections = (each for shard in collection.shards for each in shard.container.sections.values())
    share = saving / sum(section.nbytes for section in sections)
    if share >= WORTH_SAYING and saving >= _LEAST_HINTED and not collection.foreign_bytes:
        _warn(
            "the sequences lie on both strands: --both-strands (both_strands=True) would make "
            f"the index about {share:.0%} smaller"
        )


def _warn_of_strays(collection: Collection, strays: bytes) -> None:
    said = []
    for symbol in strays[:_STRAYS_SHOWN]:
        count = sum(layout.count(bytes([symbol])) for layout in collection.layouts)
        said.append(f"{count:,} {chr(symbol)!a}")
        if place := collection.place_of_symbol(symbol):
            name = collection.names_of(place[:1])[0]
            said[-1] += f" ({'as ' * (count > 1)}at {name}:{place[1] + 1})"
    if said:
        others = " and more" * (len(strays) > len(said))
        _warn(f"the sequences hold {', '.join(said)}{others}: these are no bases, and match none")


def _warn_of_repeats(collection: Collection, first_new: int, options: Options) -> None:
    if len(collection.shards) == 1 and collection.shards[0].documents.copies is None:
        return
    memory = memory_for_names(Budget(options.memory_left()))
    first, renamed = (collection.count, 0), 0
    for repeat in find_repeats(collection.stored_names, collection.count, memory):
        if repeat[0] >= first_new:
            first, renamed = min(first, repeat), renamed + 1
    if renamed:
        name = next(islice(collection.stored_names(), first[0], None))
        others = f", and so are {renamed - 1:,} more" if renamed > 1 else ""
        if file := _file_added_again(collection, first_new):
            others += f"; the index held {file} already, and now holds it twice"
        _warn(f"duplicate names: a later {name!r} is renamed {numbered(name, first[1])!r}{others}")


def _file_added_again(collection: Collection, first_new: int) -> str | None:
    def files(start: int, stop: int | None) -> Iterator[str | None]:
        return (file for file, _ in groupby(islice(collection.stored_files(), start, stop)))

    new = set(islice(files(first_new, None), _FILES_COMPARED if first_new else 0)) - {"stdin"}
    return next((file for file in files(0, first_new) if file and file in new), None)


def _warn(message: str) -> None:
    warnings.warn(message, BwtxWarning, 3)
