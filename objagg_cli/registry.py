"""Names for classes that load only when they are used, and that installed packages can add to."""

from collections.abc import Iterator, MutableMapping
from functools import cached_property
from pkgutil import resolve_name
from typing import TypeVar

from objagg_cli.errors import InputError

T = TypeVar("T")


class Registry(MutableMapping[str, T]):
    """`bundled` has a "module:name" per name, as a package's entry points in `group` do. Bundled names go first."""

    def __init__(self, group: str, bundled: dict[str, str]) -> None:
        self.group, self.bundled = group, bundled
        self._loaded: dict[str, T] = {}

    @cached_property
    def _references(self) -> dict[str, str]:
        from importlib.metadata import entry_points  # it reads every installed package, which bundled names never need

        installed = {point.name: f"{point.module}:{point.attr}" for point in entry_points(group=self.group)}
        return self.bundled | installed | self.bundled

    def __contains__(self, name: object) -> bool:
        return name in self._loaded or name in self.bundled or name in self._references

    def __getitem__(self, name: str) -> T:
        if name in self.bundled and name not in self._loaded:
            self._loaded[name] = resolve_name(self.bundled[name])
        if name not in self._loaded:
            reference = self._references[name]
            try:
                self._loaded[name] = resolve_name(reference)
            except Exception as error:  # another package's code
                problem = f"{type(error).__name__}: {error}"
                raise InputError(f"{name} is installed as {reference}, which cannot be loaded ({problem})") from None
        return self._loaded[name]

    def at_hand(self, name: str) -> T | None:
        """The entry, unless it takes another package's code to load it."""
        return self[name] if name in self.bundled or name in self._loaded else None

    def __setitem__(self, name: str, value: T) -> None:
        self._loaded[name] = value

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        for table in (self._loaded, self._references, self.bundled):
            table.pop(name, None)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._references, *self._loaded]))

    def __len__(self) -> int:
        return len(list(iter(self)))
