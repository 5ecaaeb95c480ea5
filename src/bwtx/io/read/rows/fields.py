"""From a row to its name and its text, by the fields that the user chose."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from bwtx.errors import BwtxError, BwtxWarning, and_more

_MOST_SHOWN = 20
_NOT_TEXT = "image", "audio", "video", "input_", "tool_"  # How the types of such parts start.
# A chat message, or a part of one, has a key of the first kind, and its text under the second.
_MESSAGE_MARKS, _MESSAGE_TEXTS = ("role", "from", "type"), ("content", "value", "text")


def as_fields(field: object, id_field: object) -> tuple[str, ...]:
    """Check the keywords `field` and `id_field`."""
    is_many = isinstance(field, Iterable) and not isinstance(field, str)
    names: tuple[Any, ...] = tuple(field) if is_many else () if field is None else (field,)  # type: ignore[arg-type]
    if not all(isinstance(name, str) and name for name in names):
        raise BwtxError(f"field must be a name such as 'text', or a list of them, not {field!r}")
    if id_field is not None and not (isinstance(id_field, str) and id_field):
        raise BwtxError(f"id_field must be a name such as 'id', not {id_field!r}")
    if id_field and not names:
        raise BwtxError("--id-field needs --field")
    return tuple(dict.fromkeys(names))


def find_column(field: str, titles: list[str], label: str) -> int | None:
    """By its title, in that case or else in any, or by its number from 1."""
    found = [c for c, title in enumerate(titles) if title and title == field]
    found = found or [
        c for c, title in enumerate(titles) if title and title_key(title) == title_key(field)
    ]
    if len(found) > 1:
        numbers = " and ".join(str(column + 1) for column in found)
        raise BwtxError(f"{label}: columns {numbers} are titled {field!r}; give a number")
    is_number = field.isdecimal() and len(field) < 9 and 1 <= int(field) <= len(titles)
    return found[0] if found else int(field) - 1 if is_number else None


def title_key(title: str) -> str:
    return " ".join(title.split()).lstrip("# ").casefold()


def no_such_field(where: str, name: str, known: Iterable[str]) -> BwtxError:
    return BwtxError(f"{where}: no field {name!r}; its fields are {listed(known) or 'none'}")


def listed(names: Iterable[str]) -> str:
    shown = [name[:60] for name in dict.fromkeys(names)]
    return ", ".join(shown[:_MOST_SHOWN] + ["..."] * (len(shown) > _MOST_SHOWN))


def paths_in(value: object, prefix: str = "", depth: int = 3) -> Iterator[str]:
    """The dotted paths of what a row holds."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = value[0]
        if _is_message(value):
            yield prefix[:-1]
    if isinstance(value, dict) and depth:
        for key, inner in value.items():
            yield from paths_in(inner, f"{prefix}{key}.", depth - 1)
    elif prefix:
        yield prefix[:-1]


class Fields:
    """For the rows of one file. `place` is what goes before a row's number in a message."""

    def __init__(self, names: tuple[str, ...], id_name: str | None, place: str) -> None:
        self._names, self._id_name, self._place = names, id_name, place
        self._nulls, self._first_null = 0, ""

    def text(self, row: dict[str, Any], number: int) -> bytes:
        """Its values, with a line feed between them."""
        try:
            return "\n".join([row[name] for name in self._names]).encode()
        except (KeyError, TypeError, UnicodeError):
            return b"\n".join(self.values(row, number))

    def values(self, row: dict[str, Any], number: int) -> list[bytes]:
        found = []
        for name in self._names:
            if (value := self._value(row, number, name)) is None:
                self._nulls += 1
                self._first_null = self._first_null or f"{self._place} {number}: {name!r} is null"
            try:
                found += _texts(value)
            except TypeError as error:
                inner = listed(paths_in(error.args[0], f"{name}."))
                raise self._error(number, name, f"is not text; name one of {inner}") from None
            except RecursionError:
                raise self._error(number, name, "is nested too deeply") from None
        return found

    def name(self, row: dict[str, Any], number: int) -> bytes | None:
        """Its id, if there is a field for that."""
        if self._id_name is None:
            return None
        value = self._value(row, number, self._id_name)
        if value is None or value == "" or isinstance(value, list | dict):
            what = "null" if value is None else "empty" if value == "" else "not one value"
            raise self._error(number, self._id_name, f"is {what}, so it cannot name the row")
        return _encoded(value)

    def conclude(self) -> None:
        if self._nulls:
            more = and_more(self._nulls)
            warnings.warn(f"{self._first_null}, and counts as no text{more}", BwtxWarning, 2)

    def _value(self, row: dict[str, Any], number: int, name: str) -> Any:
        try:
            return row[name] if name in row else _follow(row, name)
        except (LookupError, RecursionError):
            raise no_such_field(f"{self._place} {number}", name, paths_in(row)) from None

    def _error(self, number: int, name: str, fault: str) -> BwtxError:
        return BwtxError(f"{self._place} {number}: {name!r} {fault}")


def column_of(path: str, names: Iterable[str]) -> str | None:
    """The longest of `names` that a dotted path starts with. A name may itself hold dots."""
    return max((name for name in names if f"{path}.".startswith(f"{name}.")), key=len, default=None)


def _follow(value: Any, path: str) -> Any:
    """In a list, a number picks an item, and a name leads into each item that has it."""
    if not path or value is None:
        return value
    if isinstance(value, dict) and (key := column_of(path, value)) is not None:
        return _follow(value[key], path[len(key) + 1 :])
    if not isinstance(value, list):
        raise LookupError
    first, _, rest = path.partition(".")
    if first.isdecimal() and len(first) < 10:
        return _follow(value[int(first)], rest)
    having = [item for item in value if not isinstance(item, dict) or column_of(path, item)]
    if value and not having:
        raise LookupError
    return [_follow(item, path) for item in having]


def _texts(value: Any) -> list[bytes]:
    if isinstance(value, list | tuple):
        return [text for item in value for text in _texts(item)]
    if isinstance(value, dict):
        if value and not _is_message(value):
            raise TypeError(value)
        return _texts([value.get(key) for key in _MESSAGE_TEXTS])
    return [] if value is None else [_encoded(value)]


def _is_message(value: dict[str, Any]) -> bool:
    if any(key in value for key in _MESSAGE_TEXTS):
        return any(key in value for key in _MESSAGE_MARKS)
    return "role" in value or str(value.get("type")).startswith(_NOT_TEXT)


def _encoded(value: object) -> bytes:
    if isinstance(value, bytes):
        return value
    text = str(value).lower() if isinstance(value, bool) else str(value)
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeError:  # Half of a pair, as JSON can spell it.
        return text.encode("utf-8", "surrogatepass")
