"""Arrays, pointers and instructions in Python. They hand out Python's numbers, which neither wrap nor warn."""

import struct
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objagg_cli.search.labels import words
from objagg_cli.search.labels.words import BLOCK, Masks
from objagg_cli.search.models.packed import detours
from objagg_cli.search.models.risk import avoidance

_WORD, _FLOAT = struct.Struct("q"), struct.Struct("d")


class Array:
    def __init__(self, values: NDArray[Any]) -> None:
        self.values, self.shape, self.dtype = values, values.shape, values.dtype

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        yield from self.values.tolist()

    def __getitem__(self, index: int | tuple[int, ...]) -> Any:
        return self.values[index].item()

    def __setitem__(self, index: int | tuple[int, ...], value: Any) -> None:
        self.values[index] = value


class Pointer:
    __slots__ = ("first", "items")

    def __init__(self, items: NDArray[Any], first: int = 0) -> None:
        self.items, self.first = items, first

    def __getitem__(self, index: int) -> Any:
        return self.items.item(self.first + index)

    def __setitem__(self, index: int, value: Any) -> None:
        self.items[self.first + index] = value

    def next(self, count: int) -> NDArray[Any]:
        return self.items[self.first : self.first + count]


def _at(items: Array | Pointer, offset: int) -> Pointer:
    if isinstance(items, Pointer):
        return Pointer(items.items, items.first + offset)
    return Pointer(items.values.reshape(-1), offset)


def _as_float(word: int) -> float:
    return float(_FLOAT.unpack(_WORD.pack(word))[0])


def _as_word(value: float) -> int:
    return int(_WORD.unpack(_FLOAT.pack(value))[0])


def _holds_floats(array: Array) -> bool:
    return bool(array.dtype == np.float64)


def _local_rows(masks: Masks, spare: Array, _half: int) -> tuple[Pointer, ...]:
    size = len(masks) + 1 if isinstance(masks, tuple) else len(spare) // 6
    return tuple(Pointer(row) for row in np.zeros((3, size), np.int64))


def _at_most(block: Pointer, word: int, mask: int) -> int:
    return sum(1 << i for i, a in enumerate(block.next(BLOCK).tolist()) if not ((word - a) ^ a ^ word) & mask)


def _at_least(block: Pointer, word: int, mask: int) -> int:
    return sum(1 << i for i, b in enumerate(block.next(BLOCK).tolist()) if not ((b - word) ^ word ^ b) & mask)


def _copy(source: Pointer, target: Pointer, width: int) -> None:
    target.next(width)[:] = source.next(width)


def _lower(target: Pointer, source: Pointer, extra: int) -> bool:
    old, new = target.next(detours.GROUP), source.next(detours.GROUP) + extra
    fell = bool((new < old).any())
    np.minimum(old, new, out=old)
    return fell


def _lower_from(target: Pointer, source: Pointer, step: tuple[int, int]) -> bool:
    old, onward = (row.next(detours.GROUP)[step[1] :] for row in (target, source))
    new = np.maximum(np.minimum(onward + step[0], detours.STEPS), onward)
    fell = bool((new < old).any())
    np.minimum(old, new, out=old)
    return fell


def _in_one_type(choose: Callable[..., Any]) -> Callable[..., Any]:
    """Of a float and an integer, numba's `min` and `max` give a float. The bits of the two differ."""
    return lambda *numbers: float(choose(numbers)) if any(isinstance(n, float) for n in numbers) else choose(numbers)


BUILT_IN = {"min": _in_one_type(min), "max": _in_one_type(max)}
INSTRUCTIONS: dict[Any, Callable[..., Any]] = {
    words.at: _at,
    words.as_float: _as_float,
    words.as_word: _as_word,
    words.bits_of: lambda number: _as_word(number) if isinstance(number, float) else int(number),
    words.number_in: lambda word, like: _as_float(word) if _holds_floats(like) else word,
    words.holds_floats: _holds_floats,
    words.lowest_bit: lambda word: (word & -word).bit_length() - 1,
    words.highest_bit: lambda word: word.bit_length() - 1,
    words.prefetch: lambda _: None,
    words.local_rows: _local_rows,
    words.at_most: _at_most,
    words.at_least: _at_least,
    words.copy: _copy,
    detours.lower: _lower,
    avoidance.lower_from: _lower_from,
    avoidance.count_from: lambda row, least: int((row.next(detours.GROUP) >= least).sum()),
}
