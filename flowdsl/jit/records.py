"""How numba sees a record that is marked `jit.by_reference`.

Left to itself, numba spells out every field of every array in each call, and takes some hundred instructions to read
one entry of an array. Writing all that down is most of the wait for a kernel.
"""

from __future__ import annotations

import operator
from typing import Any

from numba import types
from numba.core import cgutils, imputils, typeconv
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_cast, lower_getattr_generic, models, register_model


class Reference(types.Type):
    """The address of a named tuple, which lies on the stack of the entry that got it."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"reference to {record}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return typeconv.Conversion.safe if other == self.record else None

    def field_type(self, name: str) -> Any:
        kind = self.record[self.record.fields.index(name)]
        return Table(kind) if isinstance(kind, types.Array) and kind.layout == "C" else kind


class Table(types.Array):
    """A contiguous array whose indices are never negative."""

    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, "C", readonly=not array.mutable, name=f"table {array}")


register_model(Table)(models.ArrayModel)


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.field_type(name)


@lower_cast(types.BaseNamedTuple, Reference)
def _address_of(context: Any, builder: Any, record: Any, kind: Reference, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, kind.record.fields.index(name)))
    return imputils.impl_ret_borrowed(context, builder, kind.field_type(name), value)


def _entry(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """The address of an entry, or None where the index picks more than one."""
    table, index = kinds[:2]
    is_tuple = isinstance(index, types.BaseTuple)
    parts = list(index) if is_tuple else [index]
    if len(parts) != table.ndim or not all(isinstance(part, types.Integer) for part in parts):
        return None
    model = context.data_model_manager[table]
    offset = None
    for axis, part in enumerate(parts):
        value = context.cast(
            builder, builder.extract_value(values[1], axis) if is_tuple else values[1], part, types.intp
        )
        if offset is not None:
            length = builder.extract_value(values[0], [model.get_field_position("shape"), axis])
            value = builder.add(builder.mul(offset, length), value)
        offset = value
    return builder.gep(model.get(builder, values[0], "data"), [offset], inbounds=True)


def _as_for_any_array(context: Any, builder: Any, operation: Any, signature: Any, values: Any) -> Any:
    general = signature.replace(args=(signature.args[0].copy(), *signature.args[1:]))
    return context.get_function(operation, general)(builder, values)


@lower_builtin(operator.getitem, Table, types.Integer)
@lower_builtin(operator.getitem, Table, types.BaseTuple)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if (entry := _entry(context, builder, signature.args, values)) is None:
        return _as_for_any_array(context, builder, operator.getitem, signature, values)
    return context.unpack_value(builder, signature.args[0].dtype, entry)


@lower_builtin(operator.setitem, Table, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if (entry := _entry(context, builder, signature.args, values)) is None:
        return _as_for_any_array(context, builder, operator.setitem, signature, values)
    dtype = signature.args[0].dtype
    context.pack_value(builder, dtype, context.cast(builder, values[2], signature.args[2], dtype), entry)
    return context.get_dummy_value()
