"""The processor that kernels are compiled for, and the loading of their code. It needs no Numba."""

import ctypes
import json
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, Self

import llvmlite
import llvmlite.binding as llvm

# A kernel's entry takes its arguments as 64-bit words, and room for its result. It returns 0
# unless the function raised.
ENTRY = "sparcs_kernel"
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_char_p)

_engines: list[Any] = []


class MachineCode(NamedTuple):
    """`result` is a format of `struct`, and `needs` names the C functions that the code calls."""

    result: str
    needs: list[str]
    object_file: bytes

    def to_bytes(self) -> bytes:
        return json.dumps([self.result, self.needs]).encode() + b"\n" + self.object_file

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        facts, _, object_file = content.partition(b"\n")
        result, needs = json.loads(facts)
        return cls(result, needs, object_file)

    def loaded(self) -> Callable[[bytes, Any], int]:
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        if sys.platform == "win32" or not all(map(llvm.address_of_symbol, self.needs)):
            # Numba lends LLVM the functions that it cannot find in the process.
            from numba.core.registry import cpu_target

            cpu_target.target_context.refresh()
        engine.add_object_file(llvm.ObjectFileRef.from_data(self.object_file))
        engine.finalize_object()
        # The code lives as long as its engine.
        _engines.append(engine)
        return _ENTRY_TYPE(engine.get_function_address(ENTRY))


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target, (name, features) = llvm.Target.from_triple(llvm.get_process_triple()), _processor()
    # As Numba chooses them.
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        name, features, reloc=relocation, codemodel="jitdefault", jit=True
    )


@cache
def toolchain() -> str:
    """Return all that shapes machine code, but for its sources."""
    numba = find_spec("numba")
    version = Path((numba and numba.origin) or "").with_name("_version.py").read_bytes()
    target = llvm.get_process_triple(), _processor(), os.environ.get("NUMBA_BOUNDSCHECK")
    return repr((sys.version, version, llvmlite.__version__, target))


@cache
def _processor() -> tuple[str, str]:
    """Return its name and its features, which Numba's settings may override."""
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else None)
    if features is not None:
        return name, features
    try:
        found = llvm.get_host_cpu_features()
    except RuntimeError:
        return name, ""
    if os.environ.get("NUMBA_ENABLE_AVX") == "0":
        found.update({feature: False for feature in found if feature.startswith("avx")})
    return name, found.flatten()
