"""The faults that are reported as a message rather than a traceback."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

T = TypeVar("T")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """A file, option or argument is wrong. The message, its one argument, says which, why, and what would be right.

    It is a `ValueError`. A query with no path, or one that meets its timeout, raises none: see `Front.status`.

    Example:
        >>> try:
        ...     solve([("a", "b", [0.1, 4])], "a", "b", eps=-1)
        ... except InputError as error:
        ...     print(error)
        eps -1: expected a finite number, 0 or more
    """


class InputWarning(UserWarning):
    """An input can be read, but may not mean what its author thinks."""


def escaped(text: str) -> str:
    return text.encode("unicode_escape").decode()


def printable(text: str) -> str:
    """With a code, such as \\x1b, for each character that would steer a terminal or reorder the line."""
    return _UNPRINTABLE.sub(lambda found: escaped(found[0]), text)


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is none of `known`, with the nearest one if any is near."""
    names = list(known)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"expected one of: {', '.join(names)}"
    return f"unknown {what} {name!r}; {hint}"


def lookup(what: str, name: object, registry: Mapping[str, T]) -> T:
    """The entry of `registry` under `name`, or an InputError that suggests another name."""
    if not isinstance(name, str) or name not in registry:
        raise InputError(unknown(what, name, registry))
    return registry[name]
