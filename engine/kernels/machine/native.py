"""From LLVM's text to object code, and from object code to a function that Python can call."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm

_SPEED = 3
_METH_FASTCALL = 0x80


class _PyMethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def object_code(texts: list[str], symbol: str, level: str) -> bytes:
    """Compile for a level of the processor, which need not be this machine's."""
    machine = _target_machine(level)
    module = _joined(texts, symbol)
    _optimise(module, machine)
    for function in module.functions:  # a missing symbol would abort the process that loads it
        if function.is_declaration and function.name.lower().startswith(("numba", "nrt", "_zn")):
            raise TypeError(f"{symbol} needs {function.name} from numba's runtime, which kernels lack")
    return machine.emit_object(module)


def _joined(texts: list[str], symbol: str) -> Any:
    """One module in which only `symbol` is public, so that steps vanish once they are inlined."""
    context = llvm.create_context()
    module, *others = (llvm.parse_assembly(text, context) for text in texts)
    for other in others:
        module.link_in(other)
    for value in *module.functions, *module.global_variables:
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    module.verify()
    return module


def _optimise(module: Any, machine: Any) -> None:
    module.data_layout = str(machine.target_data)
    if hasattr(llvm, "create_pass_manager_builder"):  # llvmlite 0.44 and older
        builder, passes = llvm.create_pass_manager_builder(), llvm.create_module_pass_manager()
        builder.opt_level, builder.loop_vectorize = _SPEED, True
        machine.add_analysis_passes(passes)
        builder.populate(passes)
        passes.run(module)
    else:
        tuning = llvm.create_pipeline_tuning_options(_SPEED)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)


def link(code: bytes, symbol: str) -> Callable[..., Any]:
    linker = _linker()
    linker.add_object_file(llvm.ObjectFileRef.from_data(code))
    linker.finalize_object()
    if not (address := linker.get_function_address(symbol)):
        raise LookupError(f"the object code lacks {symbol}")
    description = _PyMethodDef(symbol.encode(), address, _METH_FASTCALL, None)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(description))  # the function reads it even as Python exits
    signature = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    return signature(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.addressof(description), None, None)


def _new_target_machine(level: str) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(level, opt=_SPEED, reloc=relocation, codemodel="jitdefault", jit=True)


_target_machine = functools.cache(_new_target_machine)


@functools.cache
def _linker() -> Any:
    """It finds Python's functions, and `memmove`, among the process's symbols."""
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _new_target_machine(""))
