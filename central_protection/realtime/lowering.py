"""Teaches Numba to use records and tables. A record is a bare pointer; a table, a pointer and a length."""

import operator
from enum import IntEnum
from typing import Any

from llvmlite import ir
from numba import from_dtype
from numba.core import cgutils, config, types
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from central_protection.realtime.record import Nested, Pointer, Record, Run, Scalar, Shape

I64 = ir.IntType(64)
POINTER = cgutils.voidptr_t


class RecordType(types.Type):
    def __init__(self, record: type[Record]) -> None:
        self.record = record
        super().__init__(f"{record.__module__}.{record.__qualname__}")


class TableType(types.IterableType):
    def __init__(self, item: Shape) -> None:
        self.item = item
        super().__init__(f"Table({type(item).__name__} {numba_type(item)} {item.dtype.str[1:]})")

    @property
    def iterator_type(self) -> "TableIterator":
        return TableIterator(self)


class TableIterator(types.SimpleIteratorType):
    def __init__(self, table: TableType) -> None:
        self.table = table
        super().__init__(f"iter({table})", numba_type(table.item))


register_model(RecordType)(models.OpaqueModel)


@register_model(TableType)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, table: TableType) -> None:
        super().__init__(manager, table, [("data", types.voidptr), ("length", types.int64)])


@register_model(TableIterator)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, iterator: TableIterator) -> None:
        members = [("table", iterator.table), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, iterator, members)


def numba_type(shape: Shape) -> Any:
    """The type of a value once loaded. Every integer widens to int64, so signs never mix."""
    if isinstance(shape, Run):
        return TableType(shape.item)
    if not isinstance(shape, Scalar):
        return RecordType(shape.record)
    if issubclass(shape.python_type, IntEnum):
        return types.IntEnumMember(shape.python_type, types.int64)
    return types.int64 if shape.python_type is int else from_dtype(shape.dtype)


def make_table(builder: Any, data: Any, length: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [data, length])


def item_place(builder: Any, kind: TableType, table: Any, index: Any) -> Any:
    return builder.gep(builder.extract_value(table, 0), [builder.mul(index, I64(kind.item.dtype.itemsize))])


def check_bounds(context: Any, builder: Any, index: Any, limit: Any) -> None:
    """Under NUMBA_BOUNDSCHECK=1, raise unless 0 <= index < limit."""
    if config.BOUNDSCHECK:
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, limit)):
            context.call_conv.return_user_exc(builder, IndexError, ("table index out of bounds",))


def item_region(item: Shape) -> str | None:
    """Tables of one type may overlap. Bytes may lie over anything, as when a record is zeroed through them."""
    return None if item.dtype == "u1" else f"items {item.dtype.str}"


def mark_region(access: Any, region: str | None) -> Any:
    """Tells LLVM that other regions are other memory. Else it reads every pointer and setting anew after a store."""
    if region:
        module = access.module
        kind = module.add_metadata([region, module.add_metadata(["records"]), I64(0)])
        access.set_metadata("tbaa", module.add_metadata([kind, kind, I64(0)]))
    return access


def _load(context: Any, builder: Any, shape: Shape, place: Any, region: str | None) -> Any:
    def read(kind: Any, offset: int = 0) -> Any:
        return mark_region(builder.load(builder.bitcast(builder.gep(place, [I64(offset)]), kind.as_pointer())), region)

    if isinstance(shape, Nested):
        return place
    if isinstance(shape, Pointer):
        return read(POINTER)
    if isinstance(shape, Run):
        if shape.length is None:
            return make_table(builder, read(POINTER), read(I64, 8))
        return make_table(builder, place, I64(shape.length))
    stored = from_dtype(shape.dtype)
    value = context.data_model_manager[stored].from_data(builder, read(context.get_data_type(stored)))
    return context.cast(builder, value, stored, types.int64) if shape.python_type is int else value


def _store(context: Any, builder: Any, shape: Shape, place: Any, region: str | None, value: Any, given: Any) -> None:
    if not isinstance(shape, Scalar):
        raise TypeError("compiled code can only assign numbers; links and tables are set from Python")
    stored = from_dtype(shape.dtype)
    data = context.data_model_manager[stored].as_data(builder, context.cast(builder, value, given, stored))
    mark_region(builder.store(data, builder.bitcast(place, data.type.as_pointer())), region)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, kind: RecordType, name: str) -> Any:
        field = kind.record.fields.get(name)
        return field and numba_type(field.shape)


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, kind: RecordType, record: Any, name: str) -> Any:
    field = kind.record.fields[name]
    return _load(context, builder, field.shape, builder.gep(record, [I64(field.offset)]), f"{kind}.{name}")


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    field = signature.args[0].record.fields[name]
    place = builder.gep(args[0], [I64(field.offset)])
    _store(context, builder, field.shape, place, f"{signature.args[0]}.{name}", args[1], signature.args[1])


def _checked_place(context: Any, builder: Any, kind: TableType, args: Any) -> Any:
    check_bounds(context, builder, args[1], builder.extract_value(args[0], 1))
    return item_place(builder, kind, args[0], args[1])


@infer_global(operator.getitem)
class _GetItemType(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        table = args[0]
        return numba_type(table.item)(table, types.int64) if isinstance(table, TableType) else None


@infer_global(operator.setitem)
class _SetItemType(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        table = args[0]
        if isinstance(table, TableType):
            return types.void(table, types.int64, numba_type(table.item))
        return None


@infer_global(len)
class _LengthType(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return types.int64(args[0]) if isinstance(args[0], TableType) else None


@lower_builtin(operator.getitem, TableType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    return _load(context, builder, kind.item, _checked_place(context, builder, kind, args), item_region(kind.item))


@lower_builtin(operator.setitem, TableType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> None:
    kind, _, given = signature.args
    place = _checked_place(context, builder, kind, args)
    _store(context, builder, kind.item, place, item_region(kind.item), args[2], given)


@lower_builtin(len, TableType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@lower_builtin("getiter", TableType)
def _iterate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.table = args[0]
    iterator.index = cgutils.alloca_once_value(builder, I64(0))
    return iterator._getvalue()


@lower_builtin("iternext", TableIterator)
@iternext_impl(RefType.UNTRACKED)
def _next_item(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    kind = signature.args[0].table
    iterator = context.make_helper(builder, signature.args[0], args[0])
    index = builder.load(iterator.index)
    more = builder.icmp_signed("<", index, builder.extract_value(iterator.table, 1))
    result.set_valid(more)
    with builder.if_then(more):
        place = item_place(builder, kind, iterator.table, index)
        result.yield_(_load(context, builder, kind.item, place, item_region(kind.item)))
        builder.store(builder.add(index, I64(1)), iterator.index)
