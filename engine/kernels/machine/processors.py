"""Kernels are compiled for a level of the processor's family, so they serve every model of that level."""

import functools
import os
import platform

from llvmlite import binding as llvm

# What each level of the x86-64 psABI adds to the one before, by LLVM's names.
_X86_LEVELS = {
    "x86-64": "",
    "x86-64-v2": "cx16 sahf popcnt sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}
LEVELS = list(_X86_LEVELS) if platform.machine() == "x86_64" else ["generic"]
COMMON_LEVELS = LEVELS[1:] or LEVELS


@functools.cache
def level() -> str:
    """The highest that this processor has, or a lower one that the environment asks for."""
    runnable = _runnable_levels()
    asked = os.environ.get("CBFS_PROCESSOR") or os.environ.get("NUMBA_CPU_NAME")
    if not asked or asked in LEVELS[len(runnable) :]:
        return runnable[-1]
    return asked if asked in runnable else LEVELS[0]


def _runnable_levels() -> list[str]:
    """LLVM reports a feature only if the operating system supports it too."""
    for count, name in enumerate(LEVELS[1:], 1):
        if not all(map(_host_features().get, _X86_LEVELS[name].split())):
            return LEVELS[:count]
    return LEVELS


def _host_features() -> dict[str, bool]:
    try:
        return llvm.get_host_cpu_features()
    except RuntimeError:
        return {}
