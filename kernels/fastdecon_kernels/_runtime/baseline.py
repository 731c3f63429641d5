"""The common CPU that a wheel's machine code is built for."""

import functools
import platform

from llvmlite import binding

_X86_64_V3 = ("avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "xsave")


@functools.cache
def baseline_cpu() -> str | None:
    """LLVM's name for it, or None if this machine cannot run its code."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return "generic"
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return None
    return "x86-64-v3" if all(features.get(name) for name in _X86_64_V3) else None


def baseline_target(target: tuple[str, str, str]) -> tuple[str, str, str] | None:
    """What may stand in for Numba's (system, CPU, features), unless the user has asked for less."""
    (system, cpu, features), baseline = target, baseline_cpu()
    is_limited = cpu == "generic" or "-avx2" in features.split(",")
    return None if baseline is None or is_limited else (system, baseline, "")
