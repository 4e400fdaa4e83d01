"""Eight numbers at a time, for the loops that LLVM would not vectorise, or not well.

    for at in blocks(count):
        total[at] += where(terms[at] > 0, terms[at], 0.0)

As plain Python a block is a slice, and this is numpy. Compiled, each operation is an LLVM vector
instruction. There are eight lanes whatever the processor has, so every machine rounds alike.
The last block runs past `count`, so arrays come from `padded_zeros`.
"""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from domain.arrays import Bools, Floats

LANES = 8
WORD = ir.IntType(64)
_CACHE_LINE = 64


def padded_zeros(*shape: int, dtype: Any = np.float64) -> Any:
    """An array whose rows are whole blocks, and which starts where a line of the cache does."""
    shape = (*shape[:-1], -(-shape[-1] // LANES) * LANES)
    size = prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + LANES) for start in range(0, count, LANES))


def start_of(block: slice) -> int:
    return int(block.start)


def places(block: slice) -> Floats:
    return np.arange(block.start, block.stop, dtype=np.float64)


def spread(number: float) -> Floats:
    return np.full(LANES, number, np.float64)


def where(mask: Bools, chosen: Floats | float, otherwise: Floats | float) -> Floats:
    return np.where(mask, chosen, otherwise)


def sum_of(lanes: Floats) -> float:
    """Half is added to half, and so on, which fixes how the sum is rounded."""
    while len(lanes) > 1:
        lanes = np.add(*np.split(lanes, 2))
    return float(lanes[0])


def least_of(lanes: Floats) -> float:
    return float(lanes.min())


def bits(mask: Bools) -> int:
    """The first lane is the lowest bit."""
    return int(np.packbits(mask, bitorder="little")[0])


def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


class _Plain(types.Type):  # type: ignore[misc]
    """A type that is one LLVM value."""

    def __init__(self, name: str, form: Any) -> None:
        self.form = form
        super().__init__(name)


class _Blocks(types.SimpleIteratorType):  # type: ignore[misc]
    form = ir.LiteralStructType([WORD.as_pointer(), WORD])
    """Where the next block's start is kept, and the count."""


@register_model(_Plain)
@register_model(_Blocks)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.form)


NUMBERS = _Plain("numbers", ir.VectorType(ir.DoubleType(), LANES))
MASK = _Plain("mask", ir.VectorType(ir.IntType(1), LANES))
BLOCK = _Plain("block", WORD)
_BLOCKS = _Blocks("blocks", BLOCK)


def _define(
    function: Any, result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]
) -> None:
    """Say how a call is compiled. Beside lanes, a plain number stands for eight of itself."""
    shared = function.__module__ != __name__  # numba has its own operators for plain numbers

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, given: tuple[Any, ...], _: object) -> Any:
            if shared and operands[0] not in given:
                return None
            kinds = (
                types.float64 if wanted is NUMBERS and kind != NUMBERS else wanted
                for wanted, kind in zip(operands, given, strict=True)
            )
            return signature(result, *kinds)

    def lower(_context: Any, builder: Any, call: Any, values: Any) -> Any:
        pairs = zip(call.args, values, strict=True)
        return emit(builder, *(_spread(builder, v) if k == types.float64 else v for k, v in pairs))

    infer_global(function, types.Function(Typing))
    forms = [(kind, types.float64) if kind is NUMBERS else (kind,) for kind in operands]
    for kinds in product(*forms):
        if not shared or operands[0] in kinds:
            lower_builtin(function, *kinds)(lower)


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(ir.IntType(32), LANES)(order))


def _spread(builder: Any, number: Any) -> Any:
    lanes = builder.insert_element(NUMBERS.form(None), number, WORD(0))
    return _shuffled(builder, lanes, [0] * LANES)


def _fold(combine: Callable[..., Any], builder: Any, lanes: Any) -> Any:
    for half in (4, 2, 1):
        lanes = combine(builder, lanes, _shuffled(builder, lanes, [i ^ half for i in range(LANES)]))
    return builder.extract_element(lanes, WORD(0))


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _places(builder: Any, start: Any) -> Any:
    first = _spread(builder, builder.sitofp(start, ir.DoubleType()))
    return builder.fadd(first, NUMBERS.form([float(lane) for lane in range(LANES)]))


def _magnitude(builder: Any, lanes: Any) -> Any:
    form = ir.FunctionType(NUMBERS.form, [NUMBERS.form])
    fabs = cgutils.get_or_insert_function(builder.module, form, f"llvm.fabs.v{LANES}f64")
    return builder.call(fabs, [lanes])


def _compare(sign: str, builder: Any, left: Any, right: Any) -> Any:
    compare = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
    return compare(sign, left, right)


def _first_block(builder: Any, count: Any) -> Any:
    return cgutils.make_anonymous_struct(
        builder, [cgutils.alloca_once_value(builder, WORD(0)), count]
    )


def _next_block(_context: Any, builder: Any, _call: Any, values: Any, result: Any) -> None:
    counter, count = (builder.extract_value(values[0], field) for field in range(2))
    start = builder.load(counter)
    result.set_valid(builder.icmp_signed("<", start, count))
    result.yield_(start)
    builder.store(builder.add(start, WORD(LANES), flags=["nsw"]), counter)


lower_builtin("iternext", _Blocks)(iternext_impl(RefType.UNTRACKED)(_next_block))
_define(blocks, _BLOCKS, (types.int64,), _first_block)
_define(start_of, types.int64, (BLOCK,), lambda _, start: start)
_define(places, NUMBERS, (BLOCK,), _places)
_define(spread, NUMBERS, (NUMBERS,), lambda _, lanes: lanes)
_define(where, NUMBERS, (MASK, NUMBERS, NUMBERS), ir.IRBuilder.select)
_define(sum_of, types.float64, (NUMBERS,), partial(_fold, ir.IRBuilder.fadd))
_define(least_of, types.float64, (NUMBERS,), partial(_fold, _lesser))
_define(bits, types.int64, (MASK,), lambda b, m: b.zext(b.bitcast(m, ir.IntType(LANES)), WORD))
_define(lowest_bit, types.int64, (types.int64,), lambda b, word: b.cttz(word, cgutils.true_bit))
_define(abs, NUMBERS, (NUMBERS,), _magnitude)
_define(operator.neg, NUMBERS, (NUMBERS,), ir.IRBuilder.fneg)
_define(operator.and_, MASK, (MASK, MASK), ir.IRBuilder.and_)
for _operator, _emit in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
):
    _define(_operator, NUMBERS, (NUMBERS, NUMBERS), _emit)
for _sign, _name in (("<", "lt"), ("<=", "le"), (">", "gt"), ("==", "eq"), ("!=", "ne")):
    _define(getattr(operator, _name), MASK, (NUMBERS, NUMBERS), partial(_compare, _sign))
