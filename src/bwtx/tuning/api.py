"""The public face of tuning."""

from bwtx._buffers import BytesLike, as_array
from bwtx._numbers import optional_number
from bwtx.orderings import Adaptive, Local
from bwtx.tuning.fewest import FewestRuns, fewest_runs
from bwtx.tuning.matrix import Matrix


def tune(text: BytesLike, k: int | None = None) -> Local:
    """A local ordering that suits `text`, found by a deterministic local search.

    With `k` it has contexts of up to k symbols, and aims at the fewest runs; k = 0 reorders the
    alphabet. Without, it has contexts of up to 16 symbols, each listed only if it pays, and aims at
    the fewest LF pieces, which set the size of a tuned index. Either way it is never worse than the
    BWT at its aim, though an untuned index of real data is usually smaller.

    Nothing is appended to the text, and a `k` over 254 counts as 254. Costs about three suffix
    sorts and 35 bytes of memory a symbol, plus 10 to 30 microseconds for each run of the BWT, and
    more where contexts have hundreds of successors.
    """
    symbols = as_array(text)
    k = optional_number(k, "k", or_bool=True)
    if len(symbols) == 0:
        return Local({})
    return Matrix.of_text(symbols).tune(k)[0]


def minimize_runs(text: BytesLike) -> FewestRuns:
    """The fewest runs that any ordering gives `text`, and an ordering that does.

    The answer is exact where contexts have few successors, as in DNA with IUPAC codes. On larger
    alphabets it is the best ordering found, with a proven lower bound that for text is within 1%.

    Nothing is appended to the text. Costs about two suffix sorts and 16 bytes of memory a symbol,
    plus a few microseconds and 100 bytes for each node whose rows end in several symbols.
    """
    symbols = as_array(text)
    if len(symbols) == 0:
        return FewestRuns(0, 0, Adaptive({}))
    return fewest_runs(Matrix.of_text(symbols).rows)
