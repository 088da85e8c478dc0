"""Costs as rows of 64-bit words, and the bit tricks on them.

A word holds either one non-negative float or several ranks, each in a lane of a few bits. Bit 63 is
always clear. Non-negative floats order as their bit patterns do, so a float is simply a word with one
lane of 63 bits, and one dominance test serves every cost model.

A word's *mask* has the bit just above each lane that a comparison should look at.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from objagg_cli.arrays import Floats as Floats
from objagg_cli.arrays import Indices as Indices
from objagg_cli.arrays import Words as Words
from objagg_cli.search.jit import inlined

Row: TypeAlias = Any  # a pointer to consecutive words, in compiled code
Masks: TypeAlias = tuple[int, ...] | Words  # one per word of a row

LARGEST = (1 << 63) - 1  # the word with every lane full
WHOLE = 1 << 63  # the mask of a word that is one number
IGNORED = 0  # the mask of a word that takes no part in dominance
BITS = 62  # answers that a word collects. A loop that stores none of them lets its loads run far ahead
BLOCK = 8  # rows that one vector comparison covers
UNROLLED = 4  # rows of up to this many words get a loop compiled for their width


def as_masks(masks: Sequence[int]) -> Masks:
    """Masks in the form that kernels take: numba knows a tuple's length when it compiles, an array's not."""
    signed = np.array(masks, np.uint64).view(np.int64)
    return tuple(signed.tolist()) if len(masks) <= UNROLLED else signed


def aligned(words: int, make: Callable[..., Words] = np.empty) -> Words:
    """An array that starts on a cache line, so that no block straddles two."""
    raw = make(words + BLOCK, np.int64)
    skip = -raw.__array_interface__["data"][0] // 8 % BLOCK
    return raw[skip : skip + words]


def instruction(signature: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function of compiled code, typed by `signature(*types)`."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return emit(builder, *values)

        typers = {
            1: lambda _, a: (signature(a), generate),
            2: lambda _, a, b: (signature(a, b), generate),
            3: lambda _, a, b, c: (signature(a, b, c), generate),
        }
        return intrinsic(typers[emit.__code__.co_argcount - 1])

    return decorate


_I64 = ir.IntType(64)
_VECTOR = ir.VectorType(_I64, BLOCK)


@instruction(lambda _: types.float64(types.int64))
def as_float(builder: Any, word: Any) -> Any:
    """The float whose bits a word holds."""
    return builder.bitcast(word, ir.DoubleType())


@instruction(lambda _: types.int64(types.float64))
def as_word(builder: Any, value: Any) -> Any:
    """The bits of a float."""
    return builder.bitcast(value, _I64)


@instruction(lambda number: types.int64(number))
def bits_of(builder: Any, number: Any) -> Any:
    """A 64-bit integer as it is, or the bits of a float. Either way the words order as the numbers do."""
    return builder.bitcast(number, _I64)


@intrinsic  # type: ignore[untyped-decorator]
def number_in(_: Any, word: Any, like: Any) -> Any:
    """The inverse of `bits_of`, for a number of the type that the array `like` holds."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(like.dtype))

    return like.dtype(types.int64, like), generate


@intrinsic  # type: ignore[untyped-decorator]
def holds_floats(_: Any, array: Any) -> Any:
    """Known at compile time, so that code for the other kind of array is left out."""

    def generate(context: Any, _builder: Any, _signature: Any, _values: Any) -> Any:
        return context.get_constant(types.boolean, isinstance(array.dtype, types.Float))

    return types.boolean(array), generate


@instruction(lambda _: types.int64(types.int64))
def lowest_bit(builder: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""
    return builder.cttz(word, ir.IntType(1)(1))


@instruction(lambda _: types.int64(types.int64))
def highest_bit(builder: Any, word: Any) -> Any:
    """The position of the highest set bit of a word that is not zero."""
    return builder.sub(_I64(63), builder.ctlz(word, ir.IntType(1)(1)))


@instruction(lambda _: types.int64(types.int64))
def count_bits(builder: Any, word: Any) -> Any:
    """How many bits of a word are set."""
    return builder.ctpop(word)


@instruction(lambda row: types.none(row))
def prefetch(builder: Any, row: Any) -> None:
    """Start loading a row into the cache."""
    byte, i32 = ir.IntType(8).as_pointer(), ir.IntType(32)
    signature = ir.FunctionType(ir.VoidType(), [byte, i32, i32, i32])
    function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=signature)
    builder.call(function, [builder.bitcast(row, byte), i32(0), i32(2), i32(1)])


@intrinsic  # type: ignore[untyped-decorator]
def at(_: Any, items: Any, offset: Any) -> Any:
    """A pointer to item `offset` of a contiguous array or of another pointer.

    Indexing a pointer skips the test for a negative index that numba adds to every array access.
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first = values[0]
        if isinstance(items, types.Array):
            first = context.make_array(items)(context, builder, first).data
        return builder.gep(first, [values[1]])

    return types.CPointer(items.dtype)(items, types.int64), generate


def _on_the_stack(builder: Any, words: int) -> Any:
    """Emit room for so many words. In the function's first block, it is taken only once."""
    with builder.goto_entry_block():
        return builder.alloca(_I64, size=_I64(words))


@intrinsic  # type: ignore[untyped-decorator]
def local_row(_: Any, masks: Any, spare: Any) -> Any:
    """Room for a row and one more word: on the stack, and so in registers, if its width is known; else `spare`."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if isinstance(masks, types.BaseTuple):
            return _on_the_stack(builder, len(masks) + 1)
        return values[1]

    return spare(masks, spare), generate


@intrinsic  # type: ignore[untyped-decorator]
def local_rows(_: Any, masks: Any, spare: Any, half: Any) -> Any:
    """Three such rows. If their width is not known, they share the first (0) or the second (1) half of an array."""
    rows = types.UniTuple(types.CPointer(types.int64), 3)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        if isinstance(masks, types.BaseTuple):
            pointers = [_on_the_stack(builder, len(masks) + 1) for _ in range(3)]
        else:
            array = context.make_array(spare)(context, builder, values[1])
            size, first = builder.sdiv(array.nitems, _I64(6)), builder.mul(values[2], _I64(3))
            pointers = [builder.gep(array.data, [builder.mul(builder.add(first, _I64(i)), size)]) for i in range(3)]
        return context.make_tuple(builder, rows, pointers)

    return rows(masks, spare, types.int64), generate


def broadcast(builder: Any, value: Any, count: int) -> Any:
    """Emit a vector of `count` copies of a value."""
    first = builder.insert_element(ir.VectorType(value.type, count)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


def _load_block(builder: Any, pointer: Any) -> Any:
    return builder.load(builder.bitcast(pointer, _VECTOR.as_pointer()), align=8)


def _not_exceeding(builder: Any, a: Any, b: Any, mask: Any) -> Any:
    """A bit for each pair of words in two vectors where no lane of `a` is above the same lane of `b`.

    Subtracting a from b borrows out of the lowest such lane, and out of none if there is none. Bit i of
    a difference is a ^ b ^ (the borrow into bit i), which gives the borrows away without a guard bit.
    """
    borrows = builder.and_(builder.xor(builder.xor(builder.sub(b, a), a), b), broadcast(builder, mask, BLOCK))
    return builder.zext(builder.bitcast(builder.icmp_signed("==", borrows, _VECTOR(None)), ir.IntType(BLOCK)), _I64)


@instruction(lambda block, *_: types.int64(block, types.int64, types.int64))
def at_most(builder: Any, block: Any, word: Any, mask: Any) -> Any:
    """Bit i says that block[i] is at most `word` in every lane, for BLOCK words at once."""
    return _not_exceeding(builder, _load_block(builder, block), broadcast(builder, word, BLOCK), mask)


@instruction(lambda block, *_: types.int64(block, types.int64, types.int64))
def at_least(builder: Any, block: Any, word: Any, mask: Any) -> Any:
    """Bit i says that block[i] is at least `word` in every lane, for BLOCK words at once."""
    return _not_exceeding(builder, broadcast(builder, word, BLOCK), _load_block(builder, block), mask)


@inlined
def lanes_at_least(a: int, b: int, tops: int, bits: int) -> int:
    """A word that is all ones in the lanes where `a` is at least `b`. `tops` has each lane's top bit.

    With the top bits of a set and those of b cleared, no lane borrows from the next, and each top bit of
    the difference compares the lower bits. That decides where the real top bits agree. The verdict, less
    itself shifted to the lane's bottom, fills the rest of the lane.
    """
    lower = (a | tops) - (b & ~tops)
    verdict = ((a & ~b) | (~(a ^ b) & lower)) & tops
    return verdict | (verdict - (verdict >> (bits - 1)))


@inlined
def lane_max(a: int, b: int, tops: int, bits: int) -> int:
    """The larger of `a` and `b` in every lane."""
    return b ^ ((a ^ b) & lanes_at_least(a, b, tops, bits))


@inlined
def lane_min(a: int, b: int, tops: int, bits: int) -> int:
    """The smaller of `a` and `b` in every lane."""
    return a ^ ((a ^ b) & lanes_at_least(a, b, tops, bits))


@inlined
def precedes(a: Row, b: Row, width: int) -> bool:
    """Whether row `a` is lexicographically before row `b`. It has no branch for a heap to mispredict."""
    before: bool = a[width - 1] < b[width - 1]
    for j in range(width - 2, -1, -1):
        before = a[j] < b[j] + before
    return before


@inlined
def differ(a: Row, b: Row, width: int) -> bool:
    difference = 0
    for j in range(width):
        difference |= a[j] ^ b[j]
    return difference != 0


@instruction(lambda source, target, _: types.none(source, target, types.int64))
def copy(builder: Any, source: Any, target: Any, width: Any) -> None:
    """Copy `width` words. Unlike a loop, this turns into a few moves wherever the width is known."""
    byte = ir.IntType(8).as_pointer()
    move = builder.module.declare_intrinsic("llvm.memmove", [byte, byte, _I64])
    ends = builder.bitcast(target, byte), builder.bitcast(source, byte)
    builder.call(move, [*ends, builder.mul(width, _I64(8)), ir.IntType(1)(0)])
