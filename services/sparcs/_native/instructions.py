"""What the compiler makes of the functions in `lanes`, and of operators on vectors."""

import operator
import platform
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model, type_callable

from sparcs._native import lanes
from sparcs._native.lanes import LANES

# From the types of the arguments to (signature, code generator), or None if they will not do.
Definition = Callable[..., Any]

_INT32 = ir.IntType(32)
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"{dtype}x{LANES}")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, LANES))


register_model(_Vector)(_VectorModel)
_FLOATS, _WORDS = _Vector(types.float64), _Vector(types.uint64)


def defines(function: Callable[..., Any]) -> Callable[[Definition], None]:
    """Tell Numba what a call of this function means."""

    def register(define: Definition) -> None:
        class Template(AbstractTemplate):  # type: ignore[misc]
            key = staticmethod(function)

            def generic(self, kinds: Any, named: Any) -> Any:
                found = None if named else define(*map(types.unliteral, kinds))
                return found and found[0]

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            result = define(*signature.args)[1](context, builder, signature, values)
            return context.get_dummy_value() if result is None else result

        infer_global(function, types.Function(Template))
        lower_builtin(function, types.VarArg(types.Any))(generate)

    return register


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, pointee: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, picks: Any) -> Any:
    picks = list(picks)
    mask = ir.Constant(ir.VectorType(_INT32, len(picks)), picks)
    return builder.shuffle_vector(first, second, mask)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if isinstance(kind, _Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), None)
    first = builder.insert_element(
        empty, context.cast(builder, value, kind, vector.dtype), _INT32(0)
    )
    return _shuffle(builder, first, first, [0] * LANES)


@defines(lanes.load)
def _load(array: Any, index: Any) -> Any:
    vector = _Vector(array.dtype)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pointee = context.get_value_type(vector)
        return builder.load(
            _address(context, builder, array, values[0], values[1], pointee), align=8
        )

    return (vector(array, types.intp), generate) if array.is_c_contig else None


@defines(lanes.store)
def _store(array: Any, index: Any, value: Any) -> Any:
    vector = _Vector(array.dtype)

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        whole = _as_vector(context, builder, values[2], value, vector)
        target = _address(context, builder, array, values[0], values[1], whole.type)
        builder.store(whole, target, align=8)

    return (types.void(array, types.intp, value), generate) if array.is_c_contig else None


@defines(lanes.quintic)
def _quintic(table: Any, offset: Any, cells: Any, first: Any, t: Any) -> Any:
    """Loads of two coefficients are several times faster than the gather instruction.

    They stay in pairs, as an even and an odd polynomial, so that only the sums are transposed.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        word, double = ir.IntType(64), ir.DoubleType()
        base = _address(context, builder, table, values[0], values[1], double)
        indices = _address(context, builder, cells, values[2], values[3], word)
        square = builder.fmul(values[4], values[4])

        def pairs(places: range, power: int) -> Any:
            if len(places) == 1:
                cell = builder.load(builder.gep(indices, [word(places[0])]))
                term = builder.gep(base, [builder.add(cell, word(power))])
                pointer = builder.bitcast(term, ir.VectorType(double, 2).as_pointer())
                return builder.load(pointer, align=8)
            half = len(places) // 2
            halves = pairs(places[:half], power), pairs(places[half:], power)
            return _shuffle(builder, *halves, range(4 * half))

        def sums(places: range) -> Any:
            squares = _shuffle(builder, square, square, sorted([*places, *places]))
            total = pairs(places, 4)
            for power in (2, 0):
                total = builder.fadd(pairs(places, power), builder.fmul(squares, total))
            return total

        halves = sums(range(0, LANES, 2)), sums(range(1, LANES, 2))
        picks = [lane - lane % 2 + lane % 2 * LANES for lane in range(LANES)]
        even, odd = (_shuffle(builder, *halves, (pick + k for pick in picks)) for k in (0, 1))
        return builder.fadd(even, builder.fmul(values[4], odd))

    return _FLOATS(table, types.intp, cells, types.intp, _FLOATS), generate


def _reinterpretation(source: _Vector, target: _Vector) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(target))

    return lambda value: (target(source), generate)


defines(lanes.bits_of)(_reinterpretation(_FLOATS, _WORDS))
defines(lanes.from_bits)(_reinterpretation(_WORDS, _FLOATS))


def _on_vectors(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Return a code generator that makes vectors of both operands, and calls `emit` on them."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values, signature.args, strict=True)
        result = signature.return_type
        return emit(builder, *(_as_vector(context, builder, *each, result) for each in operands))

    return generate


def _limit(comparison: str) -> Any:
    def emit(builder: Any, value: Any, limit: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, value, limit), limit, value)

    return lambda value, limit: (_FLOATS(_FLOATS, limit), _on_vectors(emit))


defines(lanes.at_most)(_limit(">"))
defines(lanes.at_least)(_limit("<"))


@defines(lanes.any_above)
def _any_above(value: Any, limit: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        limits = _as_vector(context, builder, values[1], limit, _FLOATS)
        flags = builder.bitcast(builder.fcmp_ordered(">", values[0], limits), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(_FLOATS, limit), generate


def _define_operator(function: Any, instructions: dict[_Vector, str]) -> None:
    def typer(left: Any, right: Any) -> Any:
        for vector, other in ((left, right), (right, left)):
            if vector in instructions and (other == vector or isinstance(other, types.Number)):
                return vector
        return None

    def emit(builder: Any, left: Any, right: Any) -> Any:
        vector = _FLOATS if left.type.element == ir.DoubleType() else _WORDS
        return getattr(builder, instructions[vector])(left, right)

    type_callable(function)(lambda _: typer)
    for operands in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *operands)(_on_vectors(emit))


_define_operator(operator.add, {_FLOATS: "fadd", _WORDS: "add"})
_define_operator(operator.sub, {_FLOATS: "fsub", _WORDS: "sub"})
_define_operator(operator.mul, {_FLOATS: "fmul", _WORDS: "mul"})
_define_operator(operator.truediv, {_FLOATS: "fdiv"})
_define_operator(operator.and_, {_WORDS: "and_"})
_define_operator(operator.or_, {_WORDS: "or_"})
_define_operator(operator.xor, {_WORDS: "xor"})
_define_operator(operator.lshift, {_WORDS: "shl"})
_define_operator(operator.rshift, {_WORDS: "lshr"})


@defines(lanes.flush_denormals)
def _flush_denormals(wanted: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if not _IS_X86:
            return values[0]
        slot, flag = cgutils.alloca_once(builder, _INT32), _INT32(0x8000)
        pointer = builder.bitcast(slot, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type])
        read, write = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{verb}mxcsr")
            for verb in ("st", "ld")
        )
        builder.call(read, [pointer])
        before = builder.load(slot)
        on, off = builder.or_(before, flag), builder.and_(before, builder.not_(flag))
        builder.store(builder.select(values[0], on, off), slot)
        builder.call(write, [pointer])
        return builder.icmp_unsigned("==", before, on)

    return types.boolean(types.boolean), generate
