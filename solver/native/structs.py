"""Named groups of arrays and numbers that kernels pass to each other as one pointer.

numba passes a tuple of arrays by value, seven words for each, which makes calls slow and
compiling far slower. Its own structref passes a pointer, but counts references at every access.
A `Struct` is a table of addresses and shapes instead, which lives as long as the Python object.
"""

from functools import cache
from typing import Any

import attrs
import numpy as np
from numba import from_dtype, typeof, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from solver.native.lanes import WORD
from solver.native.views import View, new_view, tagged

_WORDS_PER_FIELD = 3
"""A number, the address of another table, or an array's address and up to two dimensions."""


class Struct:
    """A base for attrs classes. Kernels may assign to its numbers, but Python does not see that."""

    def __attrs_post_init__(self) -> None:
        names = tuple(field.name for field in attrs.fields(type(self)))  # type: ignore[arg-type]
        words, forms = zip(*(_describe(getattr(self, name)) for name in names), strict=True)
        self._table = np.array(words, np.int64)
        self._address = self._table.ctypes.data
        self._kind = _struct_type(type(self).__name__, names, forms)


def _describe(value: Any) -> tuple[tuple[int, ...], Any]:
    """A field's words in the table, and the form that decides its type."""
    if isinstance(value, Struct):
        return (value._address, 0, 0), value._kind
    if not isinstance(value, np.ndarray):
        words = np.zeros(_WORDS_PER_FIELD, np.int64)
        words.view(type(value))[0] = value
        return tuple(words), typeof(value)
    if not value.flags.c_contiguous:
        raise ValueError("A Struct's arrays must be contiguous.")
    return (value.ctypes.data, *value.shape, 0)[:_WORDS_PER_FIELD], (value.dtype, value.ndim)


@cache  # making numba's types takes as long as solving a hundred scenarios
def _struct_type(name: str, fields: tuple[str, ...], forms: tuple[Any, ...]) -> "_StructType":
    kinds = (
        View(from_dtype(form[0]), form[1]) if isinstance(form, tuple) else form for form in forms
    )
    return _StructType(name, dict(zip(fields, kinds, strict=True)))


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        self._key = f"{name}{[(field, kind.key) for field, kind in fields.items()]}"
        super().__init__(name)

    @property
    def key(self) -> str:
        return self._key


@register_model(_StructType)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _StructType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> Any:
        return kind.fields.get(name)


def _typeof(struct: Struct, _: Any) -> _StructType:
    return struct._kind


def _unbox(_: _StructType, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _get(context: Any, builder: Any, kind: _StructType, table: Any, name: str) -> Any:
    field, slot = kind.fields[name], _slot(builder, kind, table, name)
    if isinstance(field, _StructType):
        return builder.inttoptr(_constant(builder, slot, 0), WORD.as_pointer())
    if not isinstance(field, View):
        return tagged(builder.load(_number(context, builder, field, slot)), f"{kind}.{name}")
    address = context.get_data_type(field.dtype).as_pointer()
    start, *shape = (_constant(builder, slot, word) for word in range(1 + field.ndim))
    return new_view(builder, builder.inttoptr(start, address), *shape)


def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (kind, given), (table, value) = signature.args, arguments
    field, slot = kind.fields[name], _slot(builder, kind, table, name)
    value = context.cast(builder, value, given, field)
    tagged(builder.store(value, _number(context, builder, field, slot)), f"{kind}.{name}")


def _number(context: Any, builder: Any, field: Any, slot: Any) -> Any:
    return builder.bitcast(slot, context.get_value_type(field).as_pointer())


def _slot(builder: Any, kind: _StructType, table: Any, name: str) -> Any:
    return builder.gep(table, [WORD(_WORDS_PER_FIELD * list(kind.fields).index(name))])


def _constant(builder: Any, slot: Any, word: int) -> Any:
    """Load a word that never changes, which lets LLVM lift the load out of loops."""
    value = builder.load(builder.gep(slot, [WORD(word)]) if word else slot)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


typeof_impl.register(Struct)(_typeof)
unbox(_StructType)(_unbox)
lower_getattr_generic(_StructType)(_get)
lower_setattr_generic(_StructType)(_set)
