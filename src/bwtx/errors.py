"""What bwtx raises and warns with."""


class BwtxError(Exception):
    """A failure caused by input: a bad argument, file or ordering, or a limit that was passed."""


class BwtxWarning(UserWarning):
    """Input that bwtx accepts, but that may not be what its user meant."""


class NeverMatchesWarning(BwtxWarning):
    """A pattern with a symbol that an index of sequences does not hold."""

    pattern = b""  # As it was given.


class MemoryLimitError(BwtxError):
    """A build that cannot stay within the memory it was given."""


def and_more(count: int) -> str:
    """What follows the first of `count` things in a message."""
    return f" (and {count - 1:,} more like it)" if count > 1 else ""
