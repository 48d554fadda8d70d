"""A few floats that compiled code works on at once, in the processor's vector registers.

Numba does not vectorise loops as short as a meter's five channels. Each lane gives just what the same
arithmetic gives on one float. Reading lanes that were just written one by one stalls the processor, so write
them together. None of this is callable from Python.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from central_protection.realtime.lowering import I64, check_bounds, item_region, mark_region
from central_protection.realtime.record import Table, shape_of

_I32 = ir.IntType(32)
_FLOATS = item_region(shape_of(float))


class Lanes(Protocol):
    def __add__(self, other: "Lanes | float", /) -> "Lanes": ...
    def __sub__(self, other: "Lanes | float", /) -> "Lanes": ...
    def __mul__(self, other: "Lanes | float", /) -> "Lanes": ...
    def __getitem__(self, lane: int, /) -> float: ...


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes({width})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


def _place(context: Any, builder: Any, kind: _LanesType, table: Any) -> Any:
    check_bounds(context, builder, I64(kind.width - 1), builder.extract_value(table, 1))
    return builder.bitcast(builder.extract_value(table, 0), kind.vector.as_pointer())


def lanes_reader(width: int) -> Callable[[Table[float]], Lanes]:
    """Makes a function that reads a table's first `width` items."""
    kind = _LanesType(width)

    def _read(typing: Any, table: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return mark_region(builder.load(_place(context, builder, kind, args[0]), align=8), _FLOATS)

        return kind(table), generate

    function: Callable[[Table[float]], Lanes] = intrinsic(_read)
    return function


def _put(typing: Any, table: Any, kind: Any) -> Any:
    """Writes the lanes to a table's first items."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        mark_region(builder.store(args[1], _place(context, builder, kind, args[0]), align=8), _FLOATS)

    return types.void(table, kind), generate


def _four(typing: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _vector_of(builder, args)

    return _LanesType(4)(*[types.float64] * 4), generate


def _vector_of(builder: Any, values: Any) -> Any:
    vector = ir.Constant(_LanesType(len(values)).vector, ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _I32(lane))
    return vector


def _any_above(typing: Any, kind: Any, limits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(kind.width))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(kind, kind), generate


def _root(typing: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(kind.vector, [kind.vector])
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.sqrt.v{kind.width}f64"), args)

    return kind(kind), generate


def _pairwise(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Code for lanes and either lanes or one float for all of them."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, other = signature.args
        return combine(builder, args[0], args[1] if other == kind else _vector_of(builder, [args[1]] * kind.width))

    return generate


def _pairwise_signature(kind: Any, other: Any) -> Any:
    return kind(kind, kind if other == kind else types.float64) if isinstance(kind, _LanesType) else None


def _second_if(comparison: str) -> Any:
    def combine(builder: Any, first: Any, second: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, second, first), second, first)

    def _choose(typing: Any, kind: Any, other: Any) -> Any:
        return _pairwise_signature(kind, other), _pairwise(combine)

    return intrinsic(_choose)


for _symbol, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    lower_builtin(_symbol, _LanesType, types.Any)(_pairwise(getattr(ir.IRBuilder, _instruction)))

    @infer_global(_symbol)
    class _ArithmeticType(AbstractTemplate):
        def generic(self, args: Any, keywords: Any) -> Any:
            return _pairwise_signature(*args)


@infer_global(operator.getitem)
class _LaneType(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return types.float64(args[0], types.int64) if isinstance(args[0], _LanesType) else None


@lower_builtin(operator.getitem, _LanesType, types.Integer)
def _get_lane(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    check_bounds(context, builder, args[1], I64(signature.args[0].width))
    return builder.extract_element(*args)


put: Callable[[Table[float], Lanes], None] = intrinsic(_put)
four: Callable[[float, float, float, float], Lanes] = intrinsic(_four)
any_above: Callable[[Lanes, Lanes], bool] = intrinsic(_any_above)
root: Callable[[Lanes], Lanes] = intrinsic(_root)
lesser: Callable[[Lanes, Lanes | float], Lanes] = _second_if("<")
greater: Callable[[Lanes, Lanes | float], Lanes] = _second_if(">")
