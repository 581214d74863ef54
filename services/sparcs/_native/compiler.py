"""Makes one object file of a kernel and all that it calls.

Numba types each function and lowers it to LLVM. Left to itself it would then optimise each one and
generate its code, and do both again inside every caller. Here that is done once, for the whole.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from sparcs._native.instructions import defines
from sparcs._native.machine import ENTRY, MachineCode, target_machine

Function = Callable[..., Any]

_BYTES, _WORD = ir.IntType(8).as_pointer(), ir.IntType(64)
_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64, np.uint64: types.uint64}
_declared: set[Function] = set()


def compile_kernel(
    function: Function, kinds: tuple[Any, ...], callees: Mapping[Function, Function]
) -> MachineCode:
    with global_compiler_lock:
        for callee in callees.keys() - _declared:
            defines(callee)(partial(_call, callees[callee]))
            _declared.add(callee)
        lowered = _lowered(function, *map(_type_of, kinds))
        with lowered.target_context.push_code_library(lowered.library):
            entry, result = _entry(lowered)
        module = llvm.parse_assembly(str(entry))
        for library in _libraries(lowered.library, {}):
            module.link_in(library._get_module_for_linking(), preserve=True)
        for part in (*module.functions, *module.global_variables):
            if not part.is_declaration and part.name != ENTRY:
                part.linkage = "internal"
        module.verify()
        machine = target_machine()
        _optimise(module, machine)
        needs = [each.name for each in module.functions if each.is_declaration]
        needs = [name for name in needs if not name.startswith("llvm.")]
        if any(name.startswith("NRT_") for name in needs):
            raise TypeError(f"the kernel {function.__name__} may not make an array")
        return MachineCode(result, needs, machine.emit_object(module))


class _Unlinked(JITCodeLibrary):  # type: ignore[misc]
    """A function's LLVM, just as Numba lowered it."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module


@cache
def _lowered(function: Function, *argument_types: Any) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model = False, "numpy"
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unlinked(target.codegen(), function.__qualname__)
    return compiler.compile_extra(
        typing, target, function, argument_types, None, flags, {}, library=library
    )


def _call(function: Function, *argument_types: Any) -> Any:
    callee = _lowered(function, *argument_types)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, values)

    return callee.signature, generate


def _libraries(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """Return this library and those that it needs, each once. Numba's own come ready linked."""
    if library not in found and library is not rtsys.library:
        found[library] = None
        for needed in library._linking_libraries if isinstance(library, _Unlinked) else ():
            _libraries(needed, found)
    return found


def _optimise(module: Any, machine: Any) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization, options.slp_vectorization = True, False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)


def _type_of(kind: Any) -> Any:
    match kind:
        case None:
            return types.none
        case (dtype, dimensions, is_contiguous):
            return types.Array(from_dtype(dtype), dimensions, "C" if is_contiguous else "A")
        case (tuple_class, kinds):
            return types.BaseTuple.from_types(list(map(_type_of, kinds)), tuple_class)
    return _NUMBERS[kind]


def _entry(lowered: Any) -> tuple[Any, str]:
    """Return a module whose entry calls the function, and the format of its result."""
    context, signature = lowered.target_context, lowered.signature
    module = context.create_module("entry")
    entry = ir.Function(module, ir.FunctionType(ir.IntType(32), [_BYTES, _BYTES]), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    words = _words_from(builder, entry.args[0])
    values = [_argument(context, builder, kind, words) for kind in signature.args]
    status, value = context.call_internal_no_propagate(builder, lowered.fndesc, signature, values)
    kind, result = types.unliteral(signature.return_type), ""
    if kind != types.none:
        result, wide = ("d", types.float64) if kind in types.real_domain else ("q", types.int64)
        value = context.cast(builder, value, kind, wide)
        builder.store(value, builder.bitcast(entry.args[1], value.type.as_pointer()), align=1)
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return module, result


def _words_from(builder: Any, address: Any) -> Iterator[Any]:
    address = builder.bitcast(address, _WORD.as_pointer())
    while True:
        yield builder.load(address, align=1)
        address = builder.gep(address, [_WORD(1)])


def _argument(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if kind == types.none:
        return context.get_dummy_value()
    if isinstance(kind, types.BaseTuple):
        members = [_argument(context, builder, each, words) for each in kind]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        return _array(context, builder, kind, next(words))
    if kind == types.float64:
        return builder.bitcast(next(words), ir.DoubleType())
    return context.cast(builder, next(words), types.int64, kind)


def _array(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    """Read NumPy's PyArrayObject, whose first fields are fixed by its binary interface."""
    fields = builder.inttoptr(builder.add(address, _WORD(object.__basicsize__)), _BYTES)
    size = context.get_value_type(types.intp).as_pointer()

    def field(index: int) -> Any:
        return builder.load(builder.gep(builder.bitcast(fields, size.as_pointer()), [_WORD(index)]))

    shape, strides = (
        [builder.load(builder.gep(field(index), [_WORD(axis)])) for axis in range(kind.ndim)]
        for index in (2, 3)
    )
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.bitcast(field(0), array.data.type),
        shape=shape,
        strides=strides,
        itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        meminfo=None,
    )
    return array._getvalue()
