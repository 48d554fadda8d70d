"""What compiled code can do with memory beyond reading fields. None of it is callable from Python."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from central_protection.realtime.lowering import (
    I64,
    POINTER,
    RecordType,
    TableType,
    check_bounds,
    item_place,
    make_table,
)
from central_protection.realtime.record import Bytes, Record, Table

T = TypeVar("T")
R = TypeVar("R", bound=Record)


class _Part(Protocol):
    def __call__(self, table: Table[T], start: int, length: int, /) -> Table[T]: ...


class _RingItem(Protocol):
    def __call__(self, ring: Table[Any], position: int, /) -> int: ...


def _part(typing: Any, table: Any, start: Any, length: Any) -> Any:
    """`length` items of a table from `start`, without a copy."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        limit = builder.add(builder.extract_value(args[0], 1), I64(1))
        check_bounds(context, builder, args[1], limit)
        check_bounds(context, builder, args[2], builder.sub(limit, args[1]))
        return make_table(builder, item_place(builder, table, args[0], args[1]), args[2])

    return table(table, types.int64, types.int64), generate


def _slot(typing: Any, ring: Any, position: Any) -> Any:
    """Where an ever-growing position falls in a ring whose length is a power of two."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(args[1], builder.sub(builder.extract_value(args[0], 1), I64(1)))

    return types.int64(ring, types.int64), generate


def _address_of(typing: Any, target: Any) -> Any:
    """The address of a record, or of a table's first item, for libc."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.extract_value(args[0], 0) if isinstance(target, TableType) else args[0]
        return builder.ptrtoint(pointer, I64)

    return types.int64(target), generate


def _fence(typing: Any) -> Any:
    """Keeps loads and stores in order around a flag shared with the kernel or another thread."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.fence("acq_rel")

    return types.void(), generate


def _prefetch(typing: Any, address: Any) -> Any:
    """Starts to bring an address into the cache. Any address is safe."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [POINTER, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(args[0], POINTER), word(0), word(3), word(1)])  # read, keep, data

    return types.void(types.int64), generate


def _copy(typing: Any, target: Any, source: Any) -> Any:
    """Copies all of `source` to the start of `target`; both are bytes, and they may overlap."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        length = builder.extract_value(args[1], 1)
        check_bounds(context, builder, length, builder.add(builder.extract_value(args[0], 1), I64(1)))
        cgutils.raw_memmove(builder, *(builder.extract_value(arg, 0) for arg in args), length, 1)

    return types.void(target, source), generate


def _call(typing: Any, function: Any, first: Any, second: Any) -> Any:
    """Calls the entry at address `function` with two records, the first given by its address."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = ir.FunctionType(POINTER, [POINTER, POINTER]).as_pointer()
        builder.call(builder.inttoptr(args[0], kind), [builder.inttoptr(args[1], POINTER), args[2]])

    return types.void(types.int64, types.int64, second), generate


def overlay(record: type[R]) -> Callable[[Bytes], R]:
    """Makes a function that reads the start of some aligned bytes as a `record`."""

    def _overlay(typing: Any, data: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            check_bounds(context, builder, I64(record.dtype.itemsize - 1), builder.extract_value(args[0], 1))
            return builder.extract_value(args[0], 0)

        return RecordType(record)(data), generate

    function: Callable[[Bytes], R] = intrinsic(_overlay)
    return function


part: _Part = intrinsic(_part)
slot: _RingItem = intrinsic(_slot)
address_of: Callable[[Record | Table[Any]], int] = intrinsic(_address_of)
fence: Callable[[], None] = intrinsic(_fence)
prefetch: Callable[[int], None] = intrinsic(_prefetch)
copy: Callable[[Bytes, Bytes], None] = intrinsic(_copy)
call: Callable[[int, int, Record], None] = intrinsic(_call)
