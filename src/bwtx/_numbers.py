"""The checks of an argument that must be a whole number, or a percentage."""

from numbers import Integral, Real

from bwtx.errors import BwtxError

_LARGEST = 1 << 62  # Beyond any index, and still safe in sums of int64.


def whole_number(value: object, what: str, least: int = 0, *, or_bool: bool = False) -> int:
    """`value` as an int, clipped to 2^62.

    A bool is usually a flag in the wrong place. `or_bool` is for released arguments that take one.
    """
    if type(value) is int and least <= value <= _LARGEST:  # Asking `Integral` takes far longer.
        return value
    is_number = isinstance(value, Integral) and (or_bool or not isinstance(value, bool))
    if not is_number or (number := int(value)) < least:  # type: ignore[call-overload]
        raise BwtxError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return min(int(number), _LARGEST)


def optional_number(
    value: object, what: str, least: int = 0, *, or_bool: bool = False
) -> int | None:
    return None if value is None else whole_number(value, what, least, or_bool=or_bool)


def percentage(value: object, what: str) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not 0 <= float(value) <= 100:
        raise BwtxError(f"{what} must be a percentage from 0 to 100, not {value!r}")
    return float(value)
