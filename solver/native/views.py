"""How kernels see an array: as an address and a shape, which can be indexed and no more.

numba's own arrays allow strides and negative indices. That costs a test at each indirect access,
and several times as much code to compile.
"""

import operator
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from solver.native.lanes import BLOCK, LANES, MASK, NUMBERS, WORD

_ADDRESS, _LENGTH, _WIDTH = range(3)


class View(types.Type):  # type: ignore[misc]
    """A contiguous array of one or two dimensions."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"{dtype}x{ndim}")

    def indexed_by(self, index: Any) -> Any:
        if index == BLOCK:
            return {types.float64: NUMBERS, types.boolean: MASK}[self.dtype]
        indices = len(index) if isinstance(index, types.BaseTuple) else 1
        return self.dtype if indices == self.ndim else View(self.dtype, 1)


@register_model(View)
class _ViewModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: View) -> None:
        address = manager.lookup(kind.dtype).get_data_type().as_pointer()
        super().__init__(manager, kind, ir.LiteralStructType([address, *[WORD] * kind.ndim]))


def new_view(builder: Any, address: Any, *shape: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [address, *shape])


def tagged(access: Any, name: str) -> Any:
    """Tell LLVM that this load or store touches nothing that is tagged with another name."""
    node = access.module.add_metadata
    kind = node([name, node(["kernels"]), WORD(0)])
    access.set_metadata("tbaa", node([kind, kind, WORD(0)]))
    return access


@infer_global(len)
class _Length(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: object) -> Any:
        return signature(types.int64, *arguments) if isinstance(arguments[0], View) else None


@infer_global(operator.getitem)
class _Reading(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: object) -> Any:
        view, index = arguments
        return signature(view.indexed_by(index), view, index) if isinstance(view, View) else None


@infer_global(operator.setitem)
class _Writing(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: object) -> Any:
        view, index, _value = arguments
        if not isinstance(view, View):
            return None
        return signature(types.none, view, index, view.indexed_by(index))


def _length(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], _LENGTH)


def _read(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    address = _address(builder, call, *arguments)
    if isinstance(call.return_type, View):
        return new_view(builder, address, builder.extract_value(arguments[0], _WIDTH))
    stored = tagged(builder.load(address, align=1), call.args[0].dtype.name)
    if call.return_type == MASK:
        return builder.trunc(stored, MASK.form)
    return context.data_model_manager[call.return_type].from_data(builder, stored)


def _write(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    (view, index, value), dtype = arguments, call.args[-1]
    stored = context.data_model_manager[dtype].as_data(builder, value)
    address = _address(builder, call, view, index)
    tagged(builder.store(stored, address, align=1), call.args[0].dtype.name)
    return context.get_dummy_value()


def _address(builder: Any, call: Any, view: Any, index: Any) -> Any:
    pair = isinstance(call.args[1], types.BaseTuple)
    offset = builder.extract_value(index, 0) if pair else index
    if call.args[0].ndim == 2:
        offset = builder.mul(offset, builder.extract_value(view, _WIDTH))
    address = builder.gep(builder.extract_value(view, _ADDRESS), [offset], inbounds=True)
    if call.args[1] == BLOCK:
        return builder.bitcast(address, ir.VectorType(address.type.pointee, LANES).as_pointer())
    return (
        builder.gep(address, [builder.extract_value(index, 1)], inbounds=True) if pair else address
    )


lower_builtin(len, View)(_length)
lower_builtin(operator.getitem, View, types.Any)(_read)
lower_builtin(operator.setitem, View, types.Any, types.Any)(_write)
